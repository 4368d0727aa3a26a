"""The itinerary's C against exact solvers, and on the target: python -m benchmarks.itinerary [DAYS]

200 days take some five minutes, nearly all of them in the mixed-integer programs.
"""

import sys

import numpy as np

from codegen.interface.structs import Status
from ecodrive import Road, Scenario, Site
from firmware_sim.experiments.day.planning import plan_day
from firmware_sim.world.day import Day, Tachograph
from firmware_sim.world.world import World
from tests.templates.itinerary.days import broken_rules, drawn, planner
from tests.templates.itinerary.solvers import frvcpy_time_s, least_cost_s
from tests.templates.itinerary.target import image, run_on_target


def spread(name, values, unit):
    print(f"  {name}: mean {np.mean(values):.3f}, {min(values):.3f} to {max(values):.3f} {unit}")


def against_the_program(days):
    over_s, totals, illegal, impossible = [], [], 0, 0
    for seed in range(days):
        day = drawn(seed)
        if (least_s := least_cost_s(day, day.answer)) is None:
            impossible += 1
            continue
        illegal += day.answer.status != Status.OK or bool(broken_rules(day, day.answer))
        over_s.append(day.answer.report.total_time_s - least_s)
        totals.append(least_s)
        print(f"day {seed}: {over_s[-1]:.0f} s over {least_s:.0f}", file=sys.stderr)
    print(f"{days} days: {impossible} have no itinerary within the margins, {illegal} are illegal")
    spread("longer than the program's lower bound", 100 * np.divide(over_s, totals), "%")
    spread("the same", over_s, "s")


def against_frvcpy(days):
    level = [drawn(seed, most=20, is_level=True) for seed in range(days)]
    ratios = [day.answer.report.total_time_s / frvcpy_time_s(day, day.answer) for day in level]
    solved = [ratio for ratio in ratios if ratio]
    print(f"{days} level days without breaks, of which frvcpy solves {len(solved)} at their speeds")
    spread("longer than frvcpy", 100 * (np.array(solved) - 1), "%")


def against_the_rule(days):
    gains = {False: [], True: []}
    for day in map(drawn, range(days)):
        places, now = day.road.distance_m, day.progress
        road = Road("drawn", places, day.road.elevation_m, 0 * places, np.inf + places)
        charges = {
            "start_soc_percent": now.soc_percent,
            "arrival_soc_percent": now.arrival_soc_percent,
        }
        world = World(planner(day.kwh).design, road, scenario=Scenario(**charges))
        sites = [Site(each.position_m, each.power_w, each.lost_s) for each in day.chargers]
        clocks = Tachograph(now.driven_s, now.driven_today_s, bool(now.has_first_part))
        found = plan_day(Day(world, sites, clocks=clocks), planner(day.kwh).files).summary()
        if found["rule"]:
            rests = any(stop["rest"] == "daily" for stop in found["rule"]["stops"])
            gains[rests].append(found["time_gain_percent"])
    for rests, values in gains.items():
        print(f"{len(values)} days with {'a' if rests else 'no'} daily rest by the driver's rule")
        spread("time gained on it", values, "%")


def on_the_target():
    built, bare = image(600), image(600, has_itinerary=False)
    days = (drawn(seed, most=32, kwh=600) for seed in range(1000))
    runs = [run_on_target(built, day) for day in days if len(day.chargers) == 32]
    print(f"Cortex-M4F, {len(runs)} days with 32 chargers")
    print(f"  flash {built.flash_bytes - bare.flash_bytes:,} bytes")
    print(f"  state {runs[0].state_bytes:,} bytes, stack {max(run.stack_bytes for run in runs)}")
    print(f"  longest call {max(max(run.instructions) for run in runs):,} instructions")
    spread("an itinerary", [sum(run.instructions) / 1e6 for run in runs], "million instructions")
    spread("slices", [len(run.instructions) for run in runs], "")


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    against_frvcpy(count)
    against_the_rule(count)
    against_the_program(count)
    on_the_target()
