"""The self-test's recording: the start of some manoeuvres, with the reference's answers.

Another compiler rounds differently, and at a near tie would rightly choose another gear. So each
drive is replayed with slightly different inputs, and cut off before its answers part.
"""

import random
from dataclasses import replace
from typing import Any

from codegen.design.design import Design
from codegen.generated import Controller, bare_controller
from codegen.interface.log import Record, Recorder, Recording
from codegen.interface.structs import State, Trip
from firmware_sim.checks.agreement import Witness
from firmware_sim.experiments.trial import UndrivableError, try_world
from firmware_sim.experiments.verify.table import Manoeuvre, manoeuvres

# Half as many calls as usual, for the target's flash.
CONTROL_PERIOD_S = 0.2
REPLAYS = 4
JITTER = 3e-6  # some tens of float32's roundings
JITTERED = {State: ("position_m", "speed_mps", "slope"), Trip: ("time_left_s",)}
# A quarter of the self-test's own tolerances.
SPEED_MPS = 0.0075
FORCE_MPS2 = 0.005
LATENESS_S = 0.05


def record_selftest(design: Design) -> Recording:
    controller, drives = bare_controller(design), {}
    for manoeuvre in manoeuvres():
        if manoeuvre.on_target_s and not manoeuvre.lacks(controller):
            try:
                records = _before_any_tie(controller, _record(controller, manoeuvre))
            except UndrivableError:  # as with a very small battery; verify reports it
                continue
            if any(record.name == "plan" for record in records):
                drives[manoeuvre.name] = records
    return drives


def _record(controller: Controller, manoeuvre: Manoeuvre) -> list[Record]:
    world = manoeuvre.world(controller.design, {"control_period_s": CONTROL_PERIOD_S})
    design = world.design
    instance = controller.start(design.calibration)
    recorder = Recorder(Witness(design, instance))
    try_world(instance, replace(world, until_s=manoeuvre.on_target_s), recorder)
    return [Record("init", (design.calibration,)), *recorder.records]


def _before_any_tie(controller: Controller, records: list[Record]) -> list[Record]:
    """The C is compared with itself here. Where it parts from the reference, the test must fail."""
    force_n = FORCE_MPS2 * controller.design.model.mass_kg
    tolerances = {
        "plan": {"stages": 0, "lateness_s": LATENESS_S},
        "control": {"gear": 0, "speed_mps": SPEED_MPS, "force_n": force_n},
    }
    exact = controller.start(*records[0].inputs)
    others = [(controller.start(*records[0].inputs), random.Random(1 + n)) for n in range(REPLAYS)]
    for count, record in enumerate(records[1:], 1):
        ours = record.replay(exact)
        for instance, noise in others:
            inputs = [_jittered(value, noise) for value in reversed(record.inputs)]
            theirs = Record(record.name, tuple(reversed(inputs))).replay(instance)
            for name, most in tolerances.get(record.name, {}).items():
                apart = abs(getattr(ours[1], name) - getattr(theirs[1], name))
                if ours[0] != theirs[0] or apart > most:
                    return records[:count]
    return records


def _jittered(value: Any, noise: random.Random) -> Any:
    names = JITTERED.get(type(value), ())
    changes = {name: getattr(value, name) * (1 + JITTER * noise.uniform(-1, 1)) for name in names}
    return replace(value, **changes) if changes else value
