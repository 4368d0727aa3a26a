"""What an ordinary day brings to a drive, none of it a fault, as keys of a scenario."""

from bisect import bisect
from itertools import accumulate
from math import nan
from typing import Any

import numpy as np
from numpy.random import Generator

from codegen.units import KMH
from codegen.vehicle.description import Vehicle
from firmware_sim.experiments.campaign.faults import Keys
from firmware_sim.route.road import Road

ACTUATIONS = {"force": 0.7, "acceleration": 0.2, "speed": 0.1}
SPEED_STEPS_KMH = {1 / 256: 0.6, 0.1: 0.4}  # the first is that of J1939
TRAFFIC_SHARE = 0.2
LEADERS = {"leader": 0.3, "column": 0.25, "cut-ins": 0.3, "jam": 0.15}
RADAR_FAULTS = (
    ("present", "set", 0),
    ("gap_m", "set", nan),
    ("gap_m", "freeze", 0),
    ("gap_m", "scale", 0.3),
    ("gap_m", "delay", 1),
    ("traffic.speed_mps", "set", nan),
    ("traffic.speed_mps", "set", 0),
)
# Any truck can pull away on ice that carries this much more than the grade and its rolling take.
SPARE_GRIP_G = 0.02


def one_of(shares: dict[Any, float], random: Generator) -> Any:
    return list(shares)[bisect(list(accumulate(shares.values()))[:-1], random.random())]


def draw_actuators(vehicle: Vehicle, random: Generator) -> Keys:
    if random.random() < 0.3:
        return {}
    keys = {
        "drive_gain": _between(random, 0.92, 1.08),
        "brake_gain": _between(random, 0.7, 1.3),
        "brake_lag_s": _between(random, 0.2, 0.7),
    }
    if vehicle.brake_heat_capacity_j:
        keys["brake_fade_percent"] = _between(random, 0, 35)
    return keys


def draw_actuation(random: Generator) -> Keys:
    keys = {"actuation": one_of(ACTUATIONS, random), "actuation_told": bool(random.random() < 0.5)}
    if keys["actuation"] == "acceleration":
        keys["acceleration_lag_s"] = _between(random, 0.0, 0.5)
    elif keys["actuation"] == "speed":
        keys["speed_loop_s"] = _between(random, 1.5, 4.0)
    return keys


def draw_signals(random: Generator) -> Keys:
    if random.random() < 0.5:
        return {}
    delay_s = one_of({0.0: 0.6, 0.05: 0.25, 0.1: 0.15}, random)
    frames = {  # the step, and the period
        "speed_mps": (one_of(SPEED_STEPS_KMH, random) * KMH, 0.1),
        "position_m": (1.0, one_of({0.1: 0.6, 0.2: 0.4}, random)),
        "acceleration_mps2": (one_of({0.01: 0.5, 0.1: 0.5}, random), 0.02),
        "slope": (0.001, 0.1),
    }
    return {
        "signals": [
            {"input": name, "step": step, "period_s": period_s, "delay_s": delay_s}
            for name, (step, period_s) in frames.items()
        ]
    }


def draw_grip(vehicle: Vehicle, road: Road, random: Generator) -> Keys:
    """Snow on the whole road, or a patch of ice. Neither is on a climb that it would close."""
    kind = one_of({None: 0.88, "snow": 0.04, "ice": 0.08}, random)
    if kind is None:
        return {}
    start_m, end_m, grip_g = 0.0, road.length_m, _between(random, 0.15, 0.3)
    if kind == "ice":
        start_m = round(random.uniform(0.05, 0.9) * road.length_m)
        end_m, grip_g = start_m + round(random.uniform(30, 200)), _between(random, 0.03, 0.1)
    first, last = np.searchsorted(road.distance_m, [start_m, end_m], "right")
    needed_g = road.slope[first - 1 : last].max() + vehicle.rolling_resistance + SPARE_GRIP_G
    grip_g = max(grip_g, round(float(needed_g), 3))
    return {"grip": [{"from_km": start_m / 1000, "to_km": end_m / 1000, "max_g": grip_g}]}


def draw_driver(road: Road, random: Generator) -> list[Keys]:
    """Overrides by one who overtakes or brakes, with no regard for the limits half of the time."""
    if random.random() < 0.92:
        return []
    brakes = random.random() < 0.4
    return [
        {
            "from_km": round(random.uniform(0.05, 0.85) * road.length_m / 1000, 3),
            "for_s": _between(random, 3, 30),
            "speed_kmh": round(random.uniform(15, 60) if brakes else random.uniform(70, 100)),
            "acceleration_mps2": _between(random, 0.2, 2.0 if brakes else 0.6),
            "keeps_limits": bool(random.random() < 0.5),
            "announced": bool(random.random() < 0.6),
        }
    ]


def draw_traffic(road: Road, cruise_kmh: float, share: float, random: Generator) -> Keys:
    """A named case, and now and then a false target."""
    if random.random() >= share:
        return {}
    keys: Keys = {
        "leaders": one_of(LEADERS, random),
        "leader_speed_kmh": max(round(cruise_kmh * random.uniform(0.88, 1.03), 1), 8.0),
        "time_gap_s": one_of({2.2: 0.5, 1.6: 0.25, 3.0: 0.25}, random),
        "slipstream": bool(random.random() < 0.5),
        "traffic_told": bool(random.random() < 0.85),
    }
    if random.random() < 0.25:
        target = {
            "from_km": round(random.uniform(0.05, 0.85) * road.length_m / 1000, 3),
            "for_s": _between(random, 0.2, 8),
            "gap_m": _between(random, 10, 150),
            "speed_kmh": one_of({0.0: 0.5, _between(random, 20, 70): 0.5}, random),
            "jump_s": one_of({None: 0.6, _between(random, 0.1, 2): 0.4}, random),
        }
        keys["false_targets"] = [target]
    return keys


def add_radar(road: Road, keys: Keys, random: Generator) -> None:
    """Its noise and delay, and in a fifth of the drives a fault."""
    frames = {"period_s": 0.05, "delay_s": one_of({0.0: 0.4, 0.1: 0.4, 0.2: 0.2}, random)}
    noises = {"present": 0.0, "gap_m": random.uniform(0, 0.5)}
    noises["traffic.speed_mps"] = random.uniform(0, 0.15)
    signals = [{"input": name, "noise": round(x, 3), **frames} for name, x in noises.items()]
    keys["signals"] = keys.get("signals", []) + signals
    if random.random() < 0.2:
        name, kind, value = RADAR_FAULTS[random.integers(len(RADAR_FAULTS))]
        place_km = round(random.uniform(0.05, 0.85) * road.length_m / 1000, 3)
        episode = {"from_km": place_km, "for_s": _between(random, 0.3, 20)}
        keys.setdefault("faults", []).append(
            {"input": name, "kind": kind, "value": value} | episode
        )


def _between(random: Generator, low: float, high: float) -> float:
    return round(random.uniform(low, high), 3)
