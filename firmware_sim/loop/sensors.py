"""A scenario's wear and faults of the inputs, as the fault_t of sensors.h."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from codegen.units import KMH
from firmware_sim.native import simulator
from firmware_sim.world.scenario import INPUTS, Scenario

NEVER_NEGATIVE = ("speed_mps", "gap_m")


def faults_of(scenario: Scenario, step_s: float) -> list[dict[str, Any]]:
    """The wear, which is always on, and then the scenario's faults."""
    wear = [_fault(*one, step_s) | {"is_on": True, "is_wear": True} for one in _wear(scenario)]
    return wear + [_fault(f.input, f.kind, f.value, step_s) for f in scenario.faults]


def _wear(scenario: Scenario) -> Iterator[tuple[str, str, float]]:
    """In the order in which a value meets it, from the sensor to the bus."""
    if noise := scenario.speed_noise_kmh * KMH:
        yield from [("speed_mps", "noise", noise), ("speed_mps", "floor", 0.0)]
    if step := scenario.grade_step_percent / 100:
        yield "slope", "round", step
    for signal in scenario.signals:
        stages = {
            "noise": signal.noise,
            "round": signal.step,
            "hold": signal.period_s,
            "delay": signal.delay_s,
        }
        yield from ((signal.input, kind, value) for kind, value in stages.items() if value)
        if signal.noise and signal.input in NEVER_NEGATIVE:
            yield signal.input, "floor", 0.0


def _fault(name: str, kind: str, value: float, step_s: float) -> dict[str, Any]:
    memory = max(math.ceil(value / step_s - 1e-9), 1) if kind == "delay" else 1
    return {
        "input": INPUTS.index(name),
        "kind": getattr(simulator()[1], kind.upper()),
        "value": value / step_s if kind == "hold" else value,
        "memory": memory,
        "past": np.zeros(memory),
    }
