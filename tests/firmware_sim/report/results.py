"""Results to make reports of."""

from dataclasses import replace
from functools import cache

import numpy as np

import ecodrive
from firmware_sim.loop.baseline import drive_baseline
from tests.builders import controller, hills
from tests.firmware_sim.trucks import with_c_before_control

HOSTILE = "</script><img src=x onerror=\"document.title='run'\"> $$x$$ @y {{7*7}}"


def winding(length_m, **features):
    """Hills on a line that crosses the date line eastwards."""
    road = hills(length_m, **features)
    share = road.distance_m / length_m
    latitude = 60 + length_m / 8e5 * np.sin(7 * share)
    longitude = (length_m / 7e4 * (share - 0.5)) % 360 - 180
    return replace(road, name=HOSTILE, latitude_deg=latitude, longitude_deg=longitude)


@cache
def passed():
    return ecodrive.simulate(controller(), winding(2000))


@cache
def failed():
    """From km 1.2 on it pulls at any cost, so it runs into the limit that follows."""
    pulls = """const ecodrive_status_t status = sound_control(controller, state, request);
        if (state->position_m > 1200) { request->force_n = 9000; }
        return status;"""
    road = winding(2500, limits=[(1500, 2000, 50)])
    return ecodrive.simulate(with_c_before_control(controller(), pulls), road)


@cache
def day():
    """800 km with many limits. The baseline stands in for each drive, as it takes only seconds."""
    limits = [(start, start + 2000, 50) for start in range(5000, 800_000, 10_000)]
    world = replace(passed().world, road=winding(800_000, limits=limits))
    made = drive_baseline(replace(world, baseline="predictive"))
    drives = dict.fromkeys(("controller", "cruise", "reference", "compared"), made)
    return replace(passed(), world=world, **drives)
