"""Traffic from Eclipse SUMO, on a straight road of two lanes. The truck keeps to the right one.

Only the vehicles near the truck exist: lorries appear ahead of it, and cars and lorries behind it.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.units import GRAVITY_MPS2
from firmware_sim.route.road import Road

STEP_S = 0.5
AHEAD_M, BEHIND_M = 700.0, 300.0  # where vehicles appear; at twice that they vanish
SIGHT_M = 300.0
CLEAR_M = 15.0  # that others leave when they cut in; SUMO gives each gap less this
LORRIES_APART_M = (80.0, 500.0)
CARS_APART_S, LORRIES_APART_S = 8.0, 120.0  # on average, of those that come from behind
# The speeds that drivers want, as shares of the lorries' usual one, and their power in W/kg.
WISHES = {"lorry": ((0.95, 1.08), (8.0, 14.0)), "car": ((1.25, 1.65), (40.0, 80.0))}
ROLLING_RESISTANCE, AIR_DRAG_1_M = 0.006, 1e-4
SLOWING_MPS2 = 0.5  # for a limit ahead
PROFILE_STEP_M = 20.0

NETWORK = """<net version="1.20">
<location netOffset="0,0" convBoundary="0,0,{0},0" origBoundary="0,0,{0},0" projParameter="!"/>
<edge id="road" from="start" to="end">
<lane id="road_0" index="0" speed="99" length="{0}" shape="0,-4.8 {0},-4.8"/>
<lane id="road_1" index="1" speed="99" length="{0}" shape="0,-1.6 {0},-1.6"/>
</edge>
<junction id="start" type="dead_end" x="0" y="0" incLanes="" intLanes=""/>
<junction id="end" type="dead_end" x="{0}" y="0" incLanes="road_0 road_1" intLanes=""/>
</net>"""
ROUTES = f"""<routes>
<vType id="truck" vClass="trailer" minGap="{CLEAR_M}" maxSpeed="99" decel="2.5" tau="2"/>
<vType id="lorry" vClass="trailer" length="16.5" sigma="0" tau="1.8" decel="2.5" speedDev="0"/>
<vType id="car" vClass="passenger" sigma="0.2" decel="3" speedDev="0"/>
<route id="along" edges="road"/>
</routes>"""


@dataclass(frozen=True)
class Sighting:
    gap_m: float
    speed_mps: float
    acceleration_mps2: float


class Sumo:
    """A process can hold one at a time. Close it."""

    def __init__(self, road: Road, lorry_mps: float, seed: int, start_mps: float) -> None:
        self._sumo = sumo = _libsumo()
        self._lorry_mps, self._random = lorry_mps, np.random.default_rng(seed)
        self._wishes: dict[str, tuple[float, float]] = {}
        self._count, self._position_m, self._spacing_m = 0, 0.0, 0.0
        self._slope, self._limit_mps = _profiles(road)
        with TemporaryDirectory() as folder:
            network, routes = Path(folder, "road.net.xml"), Path(folder, "types.rou.xml")
            network.write_text(NETWORK.format(road.length_m + 2 * (BEHIND_M + AHEAD_M) + 100))
            routes.write_text(ROUTES)
            options = {"net-file": network, "additional-files": routes, "seed": seed % 2**31}
            options |= {"step-length": STEP_S, "time-to-teleport": -1, "collision.action": "none"}
            options |= {"no-warnings": True, "no-step-log": True, "xml-validation": "never"}
            sumo.start(["sumo", *(f"--{name}={value}" for name, value in options.items())])
        self._insert("truck", "truck", 0, 0.0, start_mps)
        sumo.vehicle.setSpeedMode("truck", 0)
        sumo.vehicle.setLaneChangeMode("truck", 0)
        place_m = 0.0
        while (place_m := place_m + self._random.uniform(*LORRIES_APART_M) + 30) < AHEAD_M:
            self._add("lorry", 0, place_m)
        sumo.simulationStep()

    def close(self) -> None:
        self._sumo.close()

    def leader(self) -> Sighting | None:
        vehicle = self._sumo.vehicle
        name, gap_m = vehicle.getLeader("truck", SIGHT_M) or ("", 0.0)
        if not name or gap_m > SIGHT_M:
            return None
        return Sighting(gap_m + CLEAR_M, vehicle.getSpeed(name), vehicle.getAcceleration(name))

    def step(self, position_m: float) -> None:
        """Moves the others on by STEP_S, while the truck comes to that place."""
        vehicle, foremost_m = self._sumo.vehicle, position_m
        vehicle.setSpeed("truck", (position_m - self._position_m) / STEP_S)
        self._position_m = position_m
        for name in vehicle.getIDList():
            if name == "truck":
                continue
            place_m = vehicle.getLanePosition(name) - 2 * BEHIND_M
            if not -2 * BEHIND_M < place_m - position_m < 2 * AHEAD_M:
                vehicle.remove(name)
                del self._wishes[name]
                continue
            vehicle.setMaxSpeed(name, self._next_speed(name, place_m, vehicle.getSpeed(name)))
            if name.startswith("lorry"):
                foremost_m = max(foremost_m, place_m)
        if foremost_m + self._spacing_m < position_m + AHEAD_M:
            self._add("lorry", 0, position_m + AHEAD_M)
            self._spacing_m = self._random.uniform(*LORRIES_APART_M)
        for kind, lane, apart_s in (("car", 1, CARS_APART_S), ("lorry", 0, LORRIES_APART_S)):
            if self._random.random() < STEP_S / apart_s:
                self._add(kind, lane, position_m - BEHIND_M)
        self._sumo.simulationStep()
        for name in self._sumo.simulation.getPendingVehicles():  # there was no room for them
            vehicle.remove(name)
            del self._wishes[name]

    def _next_speed(self, name: str, place_m: float, speed_mps: float) -> float:
        """SUMO's road is level and has no limits, so both come in as each vehicle's top speed."""
        wanted_mps, power_w_kg = self._wishes[name]
        k = self._index(place_m)
        coasting = -GRAVITY_MPS2 * (self._slope[k] + ROLLING_RESISTANCE)
        coasting -= AIR_DRAG_1_M * speed_mps**2
        able_mps = speed_mps + STEP_S * (coasting + power_w_kg / max(speed_mps, 1.0))
        running_on_mps = min(speed_mps + STEP_S * coasting, 1.06 * wanted_mps)
        return max(min(max(wanted_mps, running_on_mps), able_mps, self._limit_mps[k]), 1.0)

    def _index(self, place_m: float) -> int:
        return min(max(int(place_m / PROFILE_STEP_M), 0), len(self._slope) - 1)

    def _add(self, kind: str, lane: int, place_m: float) -> None:
        self._count += 1
        name, (shares, powers) = f"{kind}.{self._count}", WISHES[kind]
        wanted_mps = self._lorry_mps * self._random.uniform(*shares)
        self._wishes[name] = wanted_mps, self._random.uniform(*powers)
        speed_mps = min(wanted_mps, self._limit_mps[self._index(place_m)])
        self._insert(name, kind, lane, place_m, speed_mps)

    def _insert(self, name: str, kind: str, lane: int, place_m: float, speed_mps: float) -> None:
        self._sumo.vehicle.add(
            name,
            "along",
            kind,
            departLane=str(lane),
            departPos=str(place_m + 2 * BEHIND_M),
            departSpeed=str(speed_mps),
        )


def _profiles(road: Road) -> tuple[list[float], list[float]]:
    """The slope, and the speed from which each limit ahead can be met, at even steps."""
    places = PROFILE_STEP_M * np.arange(math.ceil(road.length_m / PROFILE_STEP_M) + 1)
    slope = np.diff(np.interp(places, road.distance_m, road.elevation_m)) / PROFILE_STEP_M
    limit = road.max_speed_mps[np.searchsorted(road.distance_m, places[:-1], "right") - 1]
    braking = 2 * SLOWING_MPS2 * places[:-1]
    squares = np.minimum.accumulate((limit**2 + braking)[::-1])[::-1] - braking
    return slope.tolist(), np.sqrt(squares).tolist()


def _libsumo() -> Any:
    try:
        import libsumo
    except ImportError as error:
        raise InputError(
            "Traffic from SUMO needs libsumo. Install it with: pip install 'ecodrive[sumo]'"
        ) from error
    return libsumo
