"""The saving through the buses, beside that of the same drive without them.

    python benchmarks/buses.py VEHICLE ROUTE...

At a control period of 20 ms and with 100 stages. The bus loses 2 % of its frames, and the map
changes its path every 3 km and has 3 m of noise. The weak engine gives 8 % less than asked.
"""

import argparse

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from firmware_sim.checks.monitors import findings
from firmware_sim.experiments.trial import try_world
from firmware_sim.world.bus import ROUGH_BUS
from firmware_sim.world.world import World

CASES = {
    "direct": {},
    "bus, 2 km": {"bus": ROUGH_BUS},
    "bus, 7 km": {"bus": ROUGH_BUS.model_copy(update={"horizon_km": 7.0})},
    "bus, 2 km, weak engine": {"bus": ROUGH_BUS, "drive_gain": 0.92},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vehicle")
    parser.add_argument("routes", nargs="+")
    given, options = parser.parse_args(), Options(100, solver="standalone", bus="j1939")
    controller = bare_controller(design_controller(ecodrive.load_vehicle(given.vehicle), options))
    for road in map(ecodrive.load_route, given.routes):
        for name, keys in CASES.items():
            scenario = ecodrive.Scenario(control_period_s=0.02, **keys)
            world = World(controller.design, road, scenario=scenario)
            seen = try_world(controller.start(world.calibration), world)
            late_s, found = seen.drive.duration_s - seen.drive.deadline_s, map(str, findings(seen))
            saving = f"{seen.saving_percent:.2f} %, {late_s:+.1f} s"
            print(f"{road.name}, {name}: {saving}", *found, sep="; ", flush=True)


if __name__ == "__main__":
    main()
