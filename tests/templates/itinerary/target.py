"""The itinerary on an emulated Cortex-M4F: its memory, and the instructions of each call."""

import struct
from dataclasses import dataclass

import numpy as np

from codegen.emit.templates import Templates
from codegen.files.output import nested
from codegen.interface.itinerary import Charger, ItineraryReport, Leg
from codegen.interface.structs import State, Status
from firmware_sim.backends.cross_compiler import link
from firmware_sim.backends.elf import read_image
from firmware_sim.backends.emulator import CALLER_MEMORY, Emulator
from firmware_sim.backends.remote import Layout
from tests.templates.itinerary.days import SPEED, planner

VERBS = ("default_settings", "init", "start", "step", "leg", "section")


@dataclass(frozen=True)
class Run:
    report: ItineraryReport
    instructions: list  # of each call
    state_bytes: int
    stack_bytes: int


def image(kwh, has_itinerary=True):
    """With all of the controller's own calls beside it."""
    controller = planner(kwh)
    templates = Templates(controller.design)
    harness = templates.render_tree("bench/target", declared=controller.calls, by_value=[])
    ((name, text),) = harness.items()
    if has_itinerary:
        kept = "".join(f"kept = (call_t)ecodrive_itinerary_{verb};" for verb in VERBS)
        kept += "kept = (call_t)itinerary_bytes;"
        text = text.replace("(void)kept;", f"{kept} kept = (call_t)(size_t)&itinerary; (void)kept;")
        head = (
            '#include <stddef.h>\n#include "ecodrive_itinerary.h"\necodrive_itinerary_t itinerary;'
        )
        size = "size_t itinerary_bytes(void) { return sizeof(itinerary); }"
        text = f"{head}\n{size}\n{text}"
    files = {**controller.files, **nested("firmware", {name: text})}
    return read_image(link(controller.design, files))


def run_on_target(built, day):
    emulator, layout, free = Emulator(built), Layout(np.dtype("<f4"), is_padded=True), [0]

    def put(content):
        address = CALLER_MEMORY + free[0]
        emulator.write(address, content)
        free[0] += len(content)
        return address

    def call(verb, *arguments):
        status, count = emulator.call(
            f"ecodrive_itinerary_{verb}", built.symbols["itinerary"], *arguments
        )
        counts.append(count)
        return status

    counts = []
    settings, state, trip, progress = (
        put(layout.pack(each, type(each)))
        for each in (day.settings, State(0, SPEED), day.trip, day.progress)
    )
    arrays = [put(layout.pack(x, float)) for x in (day.road.distance_m, day.road.elevation_m)]
    road = put(struct.pack("<i2I", len(day.road.distance_m), *arrays) + bytes(64))
    chargers = put(b"".join(layout.pack(each, Charger) for each in day.chargers))
    places = put(struct.pack("<iIiI", len(day.chargers), chargers, 0, 0))
    filled = put(bytes(size := layout.size(ItineraryReport)))
    assert call("init", settings) == call("start", state, trip, progress, road, places) == Status.OK
    while call("step", filled) == Status.BUSY:
        pass
    report = layout.unpack(emulator.read(filled, size), ItineraryReport)
    call("leg", report.legs - 1, put(bytes(layout.size(Leg))))
    return Run(report, counts, emulator.call("itinerary_bytes")[0], emulator.stack_used())
