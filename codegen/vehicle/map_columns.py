"""The headings and units that maps and torque curves may have."""

from codegen.files.tabular.headings import Quantity, spellings
from codegen.units import KWH, RPM

_TORQUE_UNITS = spellings({"nm": 1.0, "knm": 1e3, "lbft lbfft ftlb ftlbf": 1.3558179483})
_TORQUE_WORDS = ("torque", "trq", "moment", "drehmoment")
_POWER_UNITS = spellings({"w": 1.0, "kw": 1e3})


def _torque(label: str, example: str, *kinds: str) -> Quantity:
    forms = (
        "{}",
        "t{}",
        "m{}",
        *(f for word in _TORQUE_WORDS for f in (f"{{}}{word}", f"{word}{{}}")),
    )
    return Quantity(label, example, [f.format(k) for k in kinds for f in forms], _TORQUE_UNITS)


SPEED_IN_RPM = ("rpm", "enginerpm", "motorrpm")  # headings that are name and unit in one
SPEED = Quantity(
    "speed",
    "speed_rpm",
    [
        *("n", "omega", "drehzahl", "motordrehzahl", "neng", "nmot", "nengine", "nmotor"),
        *SPEED_IN_RPM,
        *(
            f"{of}speed"
            for of in ("", "engine", "eng", "motor", "shaft", "rotational", "retarder", "input")
        ),
    ],
    spellings({"rpm 1min umin rmin revmin min1": RPM, "rads radps": 1.0}),
)
TORQUE = _torque("torque", "torque_nm", "", "engine", "eng", "motor", "shaft", "input")
MAX_TORQUE = _torque(
    "highest torque", "max_torque_nm", "", "max", "maximum", "full", "fullload", "drive", "volllast"
)
_DRAG_KINDS = ("min", "minimum", "drag", "motoring", "friction", "schlepp")
MIN_TORQUE = _torque(
    "lowest torque",
    "min_torque_nm",
    *_DRAG_KINDS,
    *("recuperation", "regen", "generating", "generation"),
)
MOTORING_TORQUE = _torque("motoring torque", "torque_nm", "", "engine", *_DRAG_KINDS)
BRAKING_TORQUE = _torque("braking torque", "torque_nm", "", "brake", "braking", "retarder")
TORQUE_LOSS = _torque("torque loss", "loss_nm", "loss", "drag")
ELECTRIC_POWER = Quantity(
    "electric power",
    "power_kw",
    ("power", "p", "pel", "electricpower", "electricalpower", "powerelectrical", "dcpower"),
    _POWER_UNITS,
)
EFFICIENCY = Quantity(
    "efficiency",
    "efficiency_percent",
    (
        *("eta", "η", "eff", "wirkungsgrad", "bte"),
        *(f"{of}efficiency" for of in ("", "motor", "engine", "thermal", "system", "total")),
    ),
    spellings({"% percent pct": 0.01, "- fraction": 1.0}) | {"": 1.0},
)
POWER_LABELS = ("fuel flow", ELECTRIC_POWER.label)
_FUEL_NAMES = (
    *("fc", "verbrauch", "kraftstoffverbrauch"),
    *(f"fuel{word}" for word in ("", "consumption", "flow", "massflow", "rate", "power")),
)


def fuel_power(heating_value_j_kg: float, density_kg_m3: float) -> Quantity:
    """Fuel flow by mass or volume, with factors that turn it into the power of its heat."""
    gram, litre = heating_value_j_kg / 1e3, heating_value_j_kg * density_kg_m3 / 1e3
    flows = {"gs": gram, "gh ghr": gram / 3600, "kgs": 1e3 * gram, "kgh kghr": gram / 3.6}
    return Quantity(
        "fuel flow",
        "fuel_g_h",
        _FUEL_NAMES,
        spellings(flows | {"lh lhr lph": litre / 3600}) | _POWER_UNITS,
    )


def specific_fuel(heating_value_j_kg: float) -> Quantity:
    """Fuel for a unit of work, with factors that turn it into heat over work."""
    kilogram = heating_value_j_kg / KWH
    return Quantity(
        "specific fuel consumption",
        "bsfc_g_kwh",
        ("bsfc", "sfc", "be", "specificfuelconsumption", "specificconsumption", *_FUEL_NAMES),
        spellings({"gkwh gkwhr": kilogram / 1e3, "kgkwh": kilogram}),
    )
