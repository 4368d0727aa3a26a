"""The constant load of a job's auxiliaries."""

from collections.abc import Mapping
from typing import TypeVar

from codegen.files.tabular.table import shorten
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields, plain
from codegen.vehicle.vecto.groups import Declaration
from codegen.vehicle.vecto.job import Job

_BELT = "Belt driven or driven via transm."
# VECTO 2.2's figures, on Long Haul and on Regional Delivery. The first of a table is its default.
_FAN_W = {
    "Crankshaft mounted - Electronically controlled visco clutch": (618, 671),
    "Crankshaft mounted - Bimetallic controlled visco clutch": (818, 871),
    "Crankshaft mounted - Discrete step clutch": (668, 721),
    "Crankshaft mounted - On/Off clutch": (718, 771),
    f"{_BELT} - Electronically controlled visco clutch": (889, 944),
    f"{_BELT} - Bimetallic controlled visco clutch": (1089, 1144),
    f"{_BELT} - Discrete step clutch": (939, 994),
    f"{_BELT} - On/Off clutch": (989, 1044),
    "Hydraulic driven - Variable displacement pump": (738, 955),
    "Hydraulic driven - Constant displacement pump": (1000, 1200),
    "Hydraulic driven - Electronically controlled": (700, 800),
}
_STEERING_FACTORS = {
    "Fixed displacement": (1.0, 1.0, 1.0),
    "Variable displacement": (0.6, 0.6, 0.6),
    "Hydraulic supported by electric": (0.7, 1.0, 0.9),
}
_ELECTRICS_W = (1240, 1055)
_LED_SAVING_W = 50
_ALTERNATOR_EFFICIENCY = 0.7
# VECTO 3 has tables of its own. These are the figures known from it, for group 5 on Long Haul.
_VECTO_3_W = {
    plain(f"{_BELT} - Electronically controlled visco clutch"): 989,
    plain("Fixed displacement with elec. control"): 690,
    plain("Medium Supply 1-stage + ESS + AMS"): 600,
    plain("Standard technology"): 1200 / _ALTERNATOR_EFFICIENCY,
}
_LABELS = {
    "Fan": "fan",
    "SteeringPump": "steering",
    "PneumaticSystem": "air",
    "HVAC": "cabin",
    "ElectricSystem": "electrics",
}

_Figures = TypeVar("_Figures")


def auxiliary_power_w(draft: Draft, job: Job, declaration: Declaration | None) -> float:
    if declaration is not None:
        return _declared_w(draft, job, declaration)
    mapped = [shorten(each.text("ID")) for each in job.auxiliaries.values() if each.has("Path")]
    if mapped:
        draft.assume(
            f"The auxiliaries {', '.join(mapped)} take their load from the cycle, and are left "
            "out. Add their mean power to auxiliary_power_w."
        )
    power_w = sum(job.body.number(key, 0, 2e5, 0) for key in ("Padd", "Padd_electric"))
    if not power_w and not mapped:
        draft.assume("The job gives no auxiliary load, so there is none.")
    return power_w


def _declared_w(draft: Draft, job: Job, declaration: Declaration) -> float:
    duty, column = declaration.duty, int(declaration.cycle == "regional")
    absent = Fields(job.body.path, {})
    parts = {name: job.auxiliaries.get(name, absent) for name in _LABELS}
    known_w = {}
    if not job.is_vecto_2:
        draft.assume("Auxiliaries have VECTO 2.2's loads, wherever VECTO 3's is not known to us.")
        if (declaration.group, declaration.cycle) == (5, "long-haul"):
            known_w = _VECTO_3_W
    electrics = parts["ElectricSystem"]
    has_led = "led" in plain(f"{electrics.text('Technology')}{electrics.get('TechList')}")
    factors = _technology(draft, parts["SteeringPump"], _STEERING_FACTORS)
    loads_w = {
        "Fan": 0 if job.motor else _technology(draft, parts["Fan"], _FAN_W)[column],
        "SteeringPump": sum(f * watts for f, watts in zip(factors, duty.steering_w, strict=True)),
        "PneumaticSystem": duty.air_w,
        "HVAC": 0 if plain(parts["HVAC"].text("Technology")) == "none" else duty.cabin_w,
        "ElectricSystem": (_ELECTRICS_W[column] - has_led * _LED_SAVING_W) / _ALTERNATOR_EFFICIENCY,
    }
    loads_w = {
        name: known_w.get(parts[name].choice("Technology"), w) for name, w in loads_w.items()
    }
    listed = ", ".join(f"{_LABELS[name]} {watts:,.0f}" for name, watts in loads_w.items())
    draft.assume(f"The auxiliaries take a constant {sum(loads_w.values()):,.0f} W: {listed}.")
    return round(sum(loads_w.values()))


def _technology(draft: Draft, part: Fields, table: Mapping[str, _Figures]) -> _Figures:
    """Later versions add words to a name."""
    for name, figures in table.items():
        if part.choice("Technology").startswith(plain(name)):
            return figures
    name, figures = next(iter(table.items()))
    if part.choice("Technology"):
        draft.assume(f"The auxiliary {shorten(part.text('Technology'))} is taken as {name!r}.")
    return figures
