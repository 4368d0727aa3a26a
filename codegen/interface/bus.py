"""The bus adapter's configuration. Its C struct, defaults, range check and manual follow."""

from dataclasses import dataclass
from typing import Any, Literal

from codegen.interface.structs import FASTEST_MPS, PLAN_PERIOD_S, Signal
from codegen.vehicle.description import Vehicle

BusName = Literal["j1939"]
ANY_SENDER = 255
LARGEST_ID = 2**29 - 1


@dataclass(frozen=True)
class Setting(Signal):
    default: float | None  # None is the vehicle's own


def _whole(
    name: str, default: int | None, low: int, high: int, meaning: str, unit: str = ""
) -> Any:
    return Setting(name, True, unit, low, high, meaning, default)


def _real(
    name: str, default: float | None, low: float, high: float, meaning: str, unit: str
) -> Any:
    return Setting(name, False, unit, low, high, meaning, default)


SETTINGS: tuple[Setting, ...] = (
    _whole("own_address", 0x2A, 0, 253, "Our source address"),
    _whole("engine_address", 0x00, 0, 253, "Takes TSC1, and sends EEC2, EEC3 and EC1"),
    _whole("gearbox_address", 0x03, 0, 253, "Takes TC1, and sends ETC1 and ETC2"),
    _whole("brake_address", 0x0B, 0, 253, "Takes XBR"),
    _whole("retarder_address", 0x0F, 0, 253, "Takes TSC1, for a torque at the engine's shaft"),
    _whole("cruise_address", 0x00, 0, 253, "Sends CCVS1"),
    _whole("mass_address", ANY_SENDER, 0, 255, "Sends CVW; 255 for any sender, 254 for none"),
    _whole("traffic_address", 0x2A, 0, 255, "Sends ACC1; likewise"),
    _whole("map_id", 0x100, 0, LARGEST_ID, "The identifier of ADASIS frames"),
    _whole("map_id_ignored", 0, 0, LARGEST_ID, "Its bits that may differ, as between types"),
    _whole("map_extended", 0, 0, 1, "1 if it has 29 bits"),
    _whole("map_intel", 0, 0, 1, "1 if the bytes are reversed"),
    _whole("map_wrap_m", 8191, 8191, 8192, "Offsets count modulo this", "m"),
    _whole("map_ahead_m", 7500, 500, 7800, "An offset further ahead lies behind the truck", "m"),
    _whole("map_reach_m", 500, 100, 7800, "The horizon is at least so long, if sparse", "m"),
    _whole("map_margin_m", 0, 0, 100, "Widens each limit, beyond the scatter of positions", "m"),
    _whole("map_uphill_sign", 1, -1, 1, "The sign of a slope uphill; 0 takes the road as level"),
    _whole("map_speed_unit", 2, 0, 2, "Of limits: 0 km/h, 1 mph, 2 km/h until META-DATA says"),
    _real("max_lateral_mps2", 1.5, 0, 10, "In bends; 0 for no limit", "m/s^2"),
    _real("mass_kg", None, 500, 500_000, "Until CVW or your orders give one", "kg"),
    _real("below_set_mps", 20 / 3.6, 0, FASTEST_MPS, "The band, without orders", "m/s"),
    _real("above_set_mps", 5 / 3.6, 0, FASTEST_MPS, "Likewise", "m/s"),
    _real("time_gap_s", 2.0, 0.5, 5, "The ACC's set gap", "s"),
    _whole("traffic_speed_byte", 0, 0, 7, "Of ACC1, from 0"),
    _whole("traffic_gap_byte", 1, 0, 7, "Likewise"),
    _whole("pedal_percent", 4, 0, 100, "More on the accelerator overrides; 100 for never", "%"),
    _real("reference_torque_nm", None, 1, 64_255, "100 % of TSC1, until EC1 gives it", "Nm"),
    _whole("reads_ec1", 1, 0, 1, "0 keeps that reference torque"),
    _real("retarder_torque_nm", None, 1, 64_255, "100 % of the retarder's TSC1", "Nm"),
    _whole("friction", None, 0, 2, "TSC1's torque includes: 0 none, 1 the maps' drag, 2 EEC3's"),
    _whole("tsc1_mode", 2, 2, 3, "2 asks for the torque, 3 sets it as a limit"),
    _whole("tsc1_speed_condition", 3, 0, 3, "SPN 696"),
    _whole("tsc1_priority", 2, 0, 3, "SPN 897"),
    _whole("tsc1_rate", 7, 0, 7, "SPN 3349: the code of the period"),
    _whole("tsc1_purpose", 31, 0, 31, "SPN 3350"),
    _whole("tsc1_fraction", 1, 0, 1, "1 sends eighths of a percent"),
    _whole("tsc1_counts", 8, 0, 16, "The counter's modulus; 0 for no counter and no checksum"),
    _whole("xbr_mode", 2, 1, 2, "SPN 2916, while braking"),
    _whole("xbr_priority", 3, 0, 3, "SPN 2915"),
    _whole("xbr_endurance", 0, 0, 3, "SPN 2914"),
    _whole("xbr_counts", 16, 0, 16, "The counter's modulus; 0 for no counter and no checksum"),
    _real("backstop_mps2", 0.05, 0, 5, "Lacking retardation at which the brakes step in", "m/s^2"),
    _whole("requests_gears", 1, 0, 1, "0 leaves the gears to the gearbox"),
    _whole("neutral_by_driveline", 0, 0, 1, "An eco-roll is 0 gear 0, or 1 SPN 683"),
    _whole("engine_period_ms", 10, 1, 1000, "Of TSC1 to the engine", "ms"),
    _whole("retarder_period_ms", 50, 1, 1000, "Of TSC1 to the retarder", "ms"),
    _whole("brake_period_ms", 20, 1, 1000, "Of XBR", "ms"),
    _whole("gearbox_period_ms", 50, 1, 1000, "Of TC1", "ms"),
    _whole("timeout_ms", 500, 20, 5000, "A signal without a good value for so long is lost", "ms"),
    _whole("plan_period_ms", round(1000 * PLAN_PERIOD_S), 100, 600_000, "Without news", "ms"),
)


def greatest_torques_nm(vehicle: Vehicle) -> tuple[float, float]:
    """Of all machines together, and of their retarders."""
    machine = vehicle.machine
    retarder = -min(machine.retarder.torque_nm) if machine.retarder else 0.0
    return machine.count * max(machine.max_torque.torque_nm), max(machine.count * retarder, 1.0)


def default_settings(vehicle: Vehicle) -> dict[str, float]:
    engine_nm, retarder_nm = greatest_torques_nm(vehicle)
    own = {
        "mass_kg": vehicle.mass_kg,
        "reference_torque_nm": engine_nm,
        "retarder_torque_nm": retarder_nm,
        "friction": int(vehicle.kind == "diesel"),
    }
    return {each.name: own.get(each.name, each.default or 0) for each in SETTINGS}
