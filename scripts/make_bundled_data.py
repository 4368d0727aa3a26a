"""Makes the bundled trucks and motorway. All of it is synthetic: formulas and a seeded generator.

Run it from anywhere to write the files again. A test checks that they match.
"""

import random
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from codegen.units import RPM, Array

ROOT = Path(__file__).resolve().parent.parent
LABEL = "# Synthetic, made by scripts/make_bundled_data.py:"

CHASSIS = """\
mass_kg = 40000
frontal_area_m2 = 10.0
drag_coefficient = 0.5
rolling_resistance = 0.006
air_density_kg_m3 = 1.29
wheel_radius_m = 0.5"""

# The overdrive gives 1,210 rpm at 80 km/h with the paper's final drive and wheels.
DIESEL = f"""\
{LABEL} the paper's chassis with a 350 kW diesel.
name = "Synthetic 40 t diesel"
{CHASSIS}
auxiliary_power_w = 4000

[transmission]
final_drive = 3.0
gear_ratios = [13.3, 10.46, 8.23, 6.48, 5.09, 4.01, 3.15, 2.48, 1.95, 1.53, 1.21, 0.95]
efficiency = 0.95

[engine]
fuel_map = "diesel-fuel-map.csv"
full_load = "diesel-full-load.csv"
retarder = "diesel-retarder.csv"
idle_rpm = 600
min_rpm = 800
max_rpm = 2000
"""

# 2 x 900 Nm give 66 kN at the wheels; starting on 15 % takes 61 kN.
ELECTRIC = f"""\
{LABEL} the paper's chassis with two 175 kW motors.
name = "Synthetic 40 t electric"
{CHASSIS}
auxiliary_power_w = 3000

[transmission]
final_drive = 19.0
gear_ratios = [1.0]
efficiency = 0.97

[motor]
power_map = "electric-power-map.csv"
torque_limits = "electric-torque-limits.csv"
count = 2
"""

ENGINE_RPM = range(600, 2101, 100)
FUEL_J_G = 42_700
MOTOR_PEAK_NM = 900
MOTOR_PEAK_W = 175e3
MOTOR_RPM = (0, 250, 500, 1000, 1500, 1850, 2000, *range(2250, 4000, 250), *range(4000, 12001, 500))

ROAD_SEED = 4
ROAD_LENGTH_M = 118_000
ROAD_STEP_M = 100
ROAD_RMS_GRADE = 0.0142
ROAD_STEEPEST_GRADE = 0.045


def full_load_nm(rpm: float) -> float:
    """A rise with boost, a plateau, constant power, then the governor."""
    shape = np.interp(rpm, (600, 1000, 1400, 1800, 2100), (1200, 2400, 2400, 1900, 1150))
    return round(min(shape, 350e3 / (rpm * RPM)))


def engine_drag_nm(rpm: float) -> float:
    return -round(95 + 25 * (rpm / 1000) + 35 * (rpm / 1000) ** 2)


def fuel_g_h(rpm: float, torque_nm: float) -> float:
    """A Willans line from the drag curve, bent upwards at high load and away from 1,200 rpm."""
    indicated_nm = torque_nm - engine_drag_nm(rpm)
    efficiency = 0.505 - 0.035 * ((rpm - 1200) / 800) ** 2
    fuel_w = rpm * RPM * indicated_nm * (1 + 2.6e-5 * indicated_nm) / efficiency
    return fuel_w / FUEL_J_G * 3600


def retarder_nm(rpm: float) -> float:
    """A compression brake: 290 kW at 2,100 rpm."""
    return round(np.interp(rpm, (600, 1000, 1500, 2100), (100, 450, 1000, 1320)))


def motor_limit_nm(rpm: float) -> float:
    return min(MOTOR_PEAK_NM, MOTOR_PEAK_W / max(rpm * RPM, 1))


def motor_power_kw(rpm: float, torque_nm: float) -> float:
    """Shaft power, plus losses in the copper, the inverter, the iron and the air gap."""
    speed = rpm * RPM
    copper_w = 0.013 * torque_nm**2 * (1 + (rpm / 4500) ** 2)  # field weakening takes current too
    inverter_w = 150 + 0.02 * abs(speed * torque_nm)
    spinning_w = 0.7 * speed + 1.1e-3 * speed**2
    return (speed * torque_nm + copper_w + inverter_w + spinning_w) / 1e3


def motorway_elevation_m() -> Array:
    """Waves from 900 m to 40 km long, in stretches of flatter and of hillier country."""
    draw = random.Random(ROAD_SEED).random  # unlike NumPy's, this stream never changes
    along = np.arange(ROAD_STEP_M / 2, ROAD_LENGTH_M, ROAD_STEP_M)
    grade = sum(
        np.sin(2 * np.pi * (along / length + draw())) / np.hypot(1, length / 7000)
        for length in (900 * (40_000 / 900) ** draw() for _ in range(80))
    )
    grade *= 1 + 0.4 * np.sin(2 * np.pi * (along / 47_000 + draw()))
    grade *= ROAD_RMS_GRADE / grade.std()
    for _ in range(10):  # Road builders cut the steepest parts, which the scale must make up for.
        cut = ROAD_STEEPEST_GRADE * np.tanh(grade / ROAD_STEEPEST_GRADE)
        grade *= ROAD_RMS_GRADE / cut.std()
    return 60 + np.append(0, np.cumsum((cut - cut.mean()) * ROAD_STEP_M))


def csv(about: str, header: str, rows: Iterable[Sequence[float]], decimals: int = 0) -> str:
    lines = (",".join(f"{round(value, decimals) + 0.0:g}" for value in row) for row in rows)
    return "\n".join((f"{LABEL} {about}.", header, *lines, ""))


def diesel_files() -> dict[str, str]:
    points = (
        (rpm, torque, fuel_g_h(rpm, torque))
        for rpm in ENGINE_RPM
        for torque in (
            engine_drag_nm(rpm),
            *range(0, int(full_load_nm(rpm)) - 50, 200),
            full_load_nm(rpm),
        )
    )
    return {
        "diesel.toml": DIESEL,
        "diesel-fuel-map.csv": csv("a Willans model", "speed_rpm,torque_nm,fuel_g_h", points),
        "diesel-full-load.csv": csv(
            "full load and drag",
            "speed_rpm,max_torque_nm,min_torque_nm",
            ((rpm, full_load_nm(rpm), engine_drag_nm(rpm)) for rpm in ENGINE_RPM),
        ),
        "diesel-retarder.csv": csv(
            "an engine brake",
            "speed_rpm,braking_torque_nm",
            ((rpm, retarder_nm(rpm)) for rpm in ENGINE_RPM),
        ),
    }


def electric_files() -> dict[str, str]:
    limits = {rpm: round(motor_limit_nm(rpm)) for rpm in MOTOR_RPM}
    points = (
        (rpm, torque, motor_power_kw(rpm, torque))
        for rpm, limit in limits.items()
        for torque in (round(limit * tenths / 10) for tenths in range(-10, 11))
    )
    return {
        "electric.toml": ELECTRIC,
        "electric-power-map.csv": csv(
            "one motor with its inverter", "speed_rpm,torque_nm,power_kw", points, decimals=3
        ),
        "electric-torque-limits.csv": csv(
            "one motor",
            "speed_rpm,max_torque_nm,min_torque_nm",
            ((rpm, limit, -limit) for rpm, limit in limits.items()),
        ),
    }


def bundled_files() -> dict[str, str]:
    """Contents by path from the project's root."""
    road = zip(range(0, ROAD_LENGTH_M + 1, ROAD_STEP_M), motorway_elevation_m(), strict=True)
    trucks = diesel_files() | electric_files()
    return {f"codegen/vehicle/bundled/{name}": text for name, text in trucks.items()} | {
        "firmware_sim/route/bundled/motorway.csv": csv(
            "a rolling motorway", "distance_m,elevation_m", road, decimals=2
        )
    }


if __name__ == "__main__":
    for name, text in bundled_files().items():
        (ROOT / name).write_text(text, "utf-8", newline="\n")
