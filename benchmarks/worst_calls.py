"""The longest slice and control call on an emulated Cortex-M4F, over the manoeuvres of verify.

python benchmarks/worst_calls.py [VEHICLE] [--neutral]
"""

import sys
from typing import Any

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.interface.structs import Calibration
from firmware_sim.backends.cross_compiler import build_image
from firmware_sim.backends.emulated import SlicedController
from firmware_sim.experiments.verify.performing import perform
from firmware_sim.experiments.verify.table import manoeuvres


def main(vehicle: str = "diesel", *, neutral: bool) -> None:
    options = Options(solver="standalone", neutral=neutral)
    controller = bare_controller(design_controller(ecodrive.load_vehicle(vehicle), options))
    design, image = controller.design, build_image(controller)
    started: list[SlicedController] = []

    def start(calibration: Calibration) -> Any:
        started.append(SlicedController(image, design, calibration))
        return started[-1]

    worst: dict[str, tuple[int, str]] = {}
    for manoeuvre in manoeuvres():
        if manoeuvre.is_probe or manoeuvre.lacks(controller):
            continue
        perform(controller, manoeuvre, start)
        while started:
            target = started.pop()
            found = {verb: max(counts) for verb, counts in target.costs.items() if counts}
            for name, most in (found | {"stack bytes": target.emulator.stack_used()}).items():
                worst[name] = max(worst.get(name, (0, "")), (most, manoeuvre.name))
    for name, (most, where) in worst.items():
        print(f"{name:12}{most:12,}  {where}")


if __name__ == "__main__":
    main(*(word for word in sys.argv[1:] if word != "--neutral"), neutral="--neutral" in sys.argv)
