"""An adapter on a bench, with frames that are coded here, bit by bit."""

from functools import cache

import numpy as np

import ecodrive
from codegen.interface.log import read_log
from firmware_sim.loop.bus.adapter import Adapter
from firmware_sim.native import new, simulator
from firmware_sim.world.bus import ROUGH_BUS
from tests import builders

ENGAGED, DRIVER, CRUISE_OFF, STALE = range(4)
TSC1, RETARDER, XBR, TC1 = 0x0C00002A, 0x0C000F2A, 0x0C040B2A, 0x0C01032A
CCVS1, ETC2 = 0x18FEF100, 0x18F00503


def controller():
    return builders.controller(neutral=True, bus="j1939")


@cache
def simulation():
    """A short drive through a bus with faults."""
    road = builders.hills(5000, limits=[(1500, 1900, 50), (3500, 3900, 63)])
    scenario = ecodrive.Scenario(bus=ROUGH_BUS.model_copy(update={"path_km": 1.0}))
    return ecodrive.simulate(controller(), road, scenario=scenario, reference=False)


def j1939(*fields):
    """Each is a first bit, a length and a raw value."""
    number = 2**64 - 1
    for bit, length, raw in fields:
        number = number & ~(2**length - 1 << bit) | raw << bit
    return number.to_bytes(8, "little")


def ccvs1(kmh=80, active=1, brake=0, set_kmh=80):
    return j1939((8, 16, round(256 * kmh)), (24, 2, active), (28, 2, brake), (40, 8, set_kmh))


def adasis(kind, offset, path, *fields):
    """Each is a first bit from the top, a length and a raw value."""
    head = (0, 3, kind), (3, 13, round(offset) % 8191), (18, 6, path)
    return sum(raw << 64 - first - n for first, n, raw in (*head, *fields)).to_bytes(8, "big")


def profile(kind, offset, first, apart=1023, second=1023, path=8, update=0):
    fields = (24, 5, kind), (31, 1, update), (34, 10, apart), (44, 10, first), (54, 10, second)
    return adasis(4, offset, path, *fields)


def segment(offset, code, path=8):
    return adasis(2, offset, path, (48, 5, code))


class Rig:
    """The truck keeps 72 km/h, and its gearbox obeys at once."""

    def __init__(self, offset=None, **settings):
        self._adapter = Adapter(controller().start(), 0.1, settings, 1 << 16)
        self._calls = new("adapter_t", **self._adapter.calls())
        self._order = -1 if settings.get("map_intel") else 1
        self.now_ms, self.gear, self.offset, self.path = 0, 12, offset, 8
        self.cruise = ccvs1(72)

    def receive(self, identifier, data):
        frame = new("frame_t", id=identifier, is_extended=identifier > 0x7FF, length=8, data=data)
        self._calls.receive(self._calls.self, frame, 1000 * self.now_ms)

    def map(self, *frames):
        for data in frames:
            self.receive(0x100, data[:: self._order])

    def run(self, seconds):
        """The frames that it sends, as time, identifier and data."""
        ffi, calls, sent = simulator()[0], self._calls, []
        frames, report = ffi.new("frame_t[4]"), ffi.new("double[64]")
        for _ in range(round(100 * seconds)):
            if self.now_ms % 100 == 0:
                if self.cruise:
                    self.receive(CCVS1, self.cruise)
                if self.gear is not None:
                    self.receive(ETC2, j1939((0, 8, 125 + self.gear), (24, 8, 125 + self.gear)))
                if self.offset is not None:
                    self.map(adasis(1, self.offset, self.path))
            for frame in frames[0 : calls.fast(calls.self, 1000 * self.now_ms, frames)]:
                sent.append((self.now_ms, frame.id, bytes(frame.data)))
                if frame.id == TC1 and frame.data[2] <= 250 and self.gear is not None:
                    self.gear = frame.data[2] - 125
            while calls.slow(calls.self, report) >= 0:
                pass
            self.now_ms += 10
            self.offset = None if self.offset is None else self.offset + 0.2
        return sent

    @property
    def signals(self):
        """The release, the state and the request."""
        about, state, request = (simulator()[0].new("double[32]") for _ in range(3))
        self._calls.signals(self._calls.self, about, state, request)
        return about[2], ecodrive.State(*state[0:4]), ecodrive.Request(*request[0:4])

    def calls(self, folder, name):
        (folder / "calls.log").write_bytes(self._adapter.call_log())
        return [each for each in read_log(folder / "calls.log") if each.name == name]

    def road_ahead(self, folder, at_m):
        """The last plan's grade in percent and limit in km/h, so far ahead of the truck now."""
        road = self.calls(folder, "plan_start")[-1].inputs[2]
        k = np.searchsorted(road.distance_m, self.signals[1].position_m + np.array(at_m)) - 1
        grades = 100 * np.diff(road.elevation_m) / np.diff(road.distance_m)
        return grades[k], 3.6 * road.max_speed_mps[k]
