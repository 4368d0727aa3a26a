"""Connecting a controller to the loop through its bus adapter, and the simulated units."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.vehicle.description import Vehicle
from codegen.vehicle.powertrain import Powertrain
from firmware_sim.backends.protocol import Backend
from firmware_sim.loop.bus.adapter import Adapter
from firmware_sim.loop.drive import BusTraffic
from firmware_sim.loop.ports import Port
from firmware_sim.native import new, simulator
from firmware_sim.world.world import World

# Of the greatest net torque. An engine's reference torque is its own, which only EC1 tells.
REFERENCE_SHARE = 1.1
TORQUE_REACH = 1.5
# The ECU's clock wraps after so long a drive.
CLOCK_WRAP_S = 100
RECORDED_WORDS = 1 << 21


class BusPort(Port):
    """With `keeps_logs`, it keeps every frame, and the C's recorder the last of its calls."""

    def __init__(self, loop: Any, controller: Backend, world: World, keeps_logs: bool) -> None:
        scenario, period_s = world.scenario, world.calibration.control_period_s
        assert scenario.bus
        conditions = scenario.bus
        if scenario.follows != "force":
            raise InputError(
                f"Scenario {scenario.name!r} follows the requested {scenario.follows}, but on the "
                "bus a truck is asked for torques. Leave out its actuation, or `bus`."
            )
        super().__init__(loop, controller, None, scenario)
        if world.calibration != world.design.calibration:
            super().tell("calibrate", world.calibration)
        settings = {
            "plan_period_ms": round(1000 * scenario.plan_period_s),
            "map_intel": conditions.map_intel,
        }
        self._adapter = Adapter(controller, period_s, settings, RECORDED_WORDS * keeps_logs)
        self._engine = _engine(world.design.vehicle)
        self._bus = bus = new("bus_t", units=self._engine, step_us=round(1e6 * period_s))
        bus.has_route = conditions.stored_route and not scenario.preview_km
        bus.has_feedback = scenario.feedback
        bus.wire = {
            "adapter": self._adapter.calls(),
            "clock_us": 2**32 - CLOCK_WRAP_S * 10**6,
            "lost_share": conditions.lost_percent / 100,
            "repeated_share": conditions.repeated_percent / 100,
            "seed": scenario.seed,
            "keeps_log": keeps_logs,
        }
        bus.units.mass_from_us = round(1e6 * conditions.mass_after_s)
        bus.units.has_foreign_sender = conditions.foreign_sender
        bus.map = {
            "horizon_m": 1000 * min(conditions.horizon_km, scenario.preview_km or math.inf),
            "path_m": 1000 * (conditions.path_km or math.inf),
            "position_noise_m": conditions.position_noise_m,
            "is_intel": conditions.map_intel,
        }
        loop.relay = bus, self._library.bus_step

    def tell(self, name: str, *inputs: Any) -> None:
        """The adapter has an axis of its own, and learns of a new route from the map."""
        self._bus.map.must_turn |= name == "drop_plan"

    def traffic(self) -> BusTraffic:
        wire = self._bus.wire
        can_log = self._ffi.buffer(wire.log, wire.log_length)[:] if wire.keeps_log else b""
        call_log = self._adapter.call_log() if wire.keeps_log else b""
        self._library.wire_close(self._ffi.addressof(wire))
        counts = wire.frames, wire.lost, self._bus.units.bad_frames
        return BusTraffic(*counts, can_log, call_log)


@lru_cache(maxsize=8)
def _engine(vehicle: Vehicle) -> dict[str, Any]:
    """The fields of a units_t that say what its torques give at the wheels."""
    powertrain, machine, (ffi, library) = Powertrain(vehicle), vehicle.machine, simulator()
    greatest_nm = machine.count * max(machine.max_torque.torque_nm)
    retarder_nm = -machine.count * min(machine.retarder.torque_nm) if machine.retarder else 0.0
    top_nm = TORQUE_REACH * max(
        greatest_nm, retarder_nm, -machine.count * min(machine.min_torque.torque_nm)
    )
    gears = powertrain.gears[:, None, None]
    shaft = np.linspace(
        machine.min_rad_s, powertrain.max_shaft_speed(powertrain.gears), library.ENGINE_SPEEDS
    ).T
    speed = shaft[..., None] * (1 + 1e-9) / powertrain.ratio(gears)
    torque = np.linspace(-top_nm, top_nm, library.ENGINE_TORQUES)
    force = powertrain.force(*np.broadcast_arrays(speed, torque, gears))
    drag = np.interp(shaft, machine.min_torque.speed_rad_s, machine.min_torque.torque_nm)
    friction = -machine.count * drag * powertrain.is_diesel
    return {
        "force_n": ffi.from_buffer("double[]", np.ascontiguousarray(force)),
        "friction_nm": ffi.from_buffer("double[]", np.ascontiguousarray(friction)),
        "top_nm": top_nm,
        "reference_nm": min(round(REFERENCE_SHARE * greatest_nm), 0xFAFF),
        "retarder_reference_nm": retarder_nm,
    }
