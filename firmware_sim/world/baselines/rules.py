"""The two baselines, ready to drive. Their rules are the C beside this file."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from codegen.units import KMH
from firmware_sim.native import simulator

BaselineName = Literal["cruise", "predictive"]


@dataclass(frozen=True)
class Rules:
    """The settings of the predictive cruise control."""

    preview_m: float = 1500.0
    min_set_speed_mps: float = 30 * KMH  # under it, this is plain cruise control
    min_eco_roll_speed_mps: float = 50 * KMH  # infinite: never in neutral
    eco_roll_headroom_mps: float = 0.0  # it begins at least this far under the speed of braking
    glide_mps: float = 2 * KMH  # what an eco-roll may lose where the road will not give it back
    cuts_fuel: bool = True  # stays in gear where that too ends on the brakes


# The settings of the PCC and the eco-roll in VECTO, the EU's simulator for trucks' CO2.
VECTO_RULES = Rules(
    min_set_speed_mps=80 * KMH,
    min_eco_roll_speed_mps=60 * KMH,
    eco_roll_headroom_mps=2 * KMH,
    glide_mps=0.0,
    cuts_fuel=False,
)


def baseline_driver(
    name: BaselineName, overspeed_mps: float = 0.0, rules: Rules | None = None
) -> Any:
    """A `driver_t *` for one drive."""
    ffi, lib = simulator()
    cruise = {"overspeed_mps": overspeed_mps}
    if name == "cruise":
        state = ffi.new("cruise_t *", cruise)
        driver = lib.cruise_driver(state)
    else:
        state = ffi.new("predictive_t *", {"rules": asdict(rules or Rules()), "cruise": cruise})
        driver = lib.predictive_driver(state)
    # The destructor holds the state for as long as the driver lives.
    return ffi.gc(ffi.new("driver_t *", driver), lambda _: state)
