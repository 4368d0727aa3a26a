"""The time of a plan call beside an earlier release's and acados's, on the same calls in one run.

    python benchmarks/plan_speed.py EARLIER [ROUTE] [--neutral]

EARLIER is a folder that the earlier release generated with the standalone solver. It gives the
truck and the horizon. With --neutral, all but the earlier controller may roll.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Precision, Solver
from codegen.generated import Controller, bare_controller
from codegen.native.compiler import PLAIN_FLAGS, VECTOR_FLAGS
from firmware_sim.experiments.profile.host import Timing, take_turns
from firmware_sim.experiments.profile.profile import CALLS
from firmware_sim.experiments.profile.workload import record_workload
from firmware_sim.route.loading import BUNDLED_ROUTE

REPLAYS = 5


def like(earlier: Controller, solver: Solver, precision: Precision, neutral: bool) -> Controller:
    options = replace(earlier.design.options, solver=solver, precision=precision, neutral=neutral)
    return bare_controller(design_controller(earlier.design.vehicle, options))


def main(folder: str, route: str | Path, neutral: bool) -> None:
    earlier = ecodrive.open_controller(folder)
    controllers = {
        "earlier": earlier,
        "float32": like(earlier, "standalone", "float32", neutral),
        "float64": like(earlier, "standalone", "float64", neutral),
        "acados": like(earlier, "acados", "float64", neutral),
    }
    calls = record_workload(controllers["float32"], ecodrive.load_route(route), CALLS)
    timings = {
        (name, flags): Timing(controller, flags, calls)
        for flags in (VECTOR_FLAGS, PLAIN_FLAGS)
        for name, controller in controllers.items()
    }
    take_turns(list(timings.values()), REPLAYS)
    median = {key: np.median(timing.microseconds) for key, timing in timings.items()}
    for flags in (VECTOR_FLAGS, PLAIN_FLAGS):
        print(" ".join(flags))
        print("          median µs  mean µs  iterations  earlier / this  acados / this  failures")
        for name in controllers:
            timing, own = timings[name, flags], median[name, flags]
            print(
                f"{name:8}{own:11.1f}{timing.microseconds.mean():9.1f}"
                f"{np.mean(timing.iterations):12.2f}{median['earlier', flags] / own:16.2f}"
                f"{median['acados', flags] / own:15.1f}{timing.failures:10}"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("route", nargs="?", default=BUNDLED_ROUTE)
    parser.add_argument("--neutral", action="store_true")
    main(**vars(parser.parse_args()))
