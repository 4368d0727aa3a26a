"""A leader's speed over time, from a table."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.files import read_bytes
from codegen.files.tabular.table import read_table
from codegen.units import KMH, Array
from firmware_sim.route.formats.choice import choose_speed_trace
from firmware_sim.route.formats.columns import SPEED, TIME
from firmware_sim.route.formats.logs import blank_unavailable, in_time_order
from firmware_sim.route.formats.values import read_values

STANDING_MPS = 0.3
LONGEST_HALT_S = 60.0  # a longer one is parking, and nobody waits behind that
LONGEST_S = 86_400.0
FASTEST_MPS = 200 * KMH
CRUISING_QUANTILE = 0.75  # of the time in motion


def recorded_speeds(path: Path, cruising_mps: float) -> tuple[Array, Array]:
    """Times from 0, and speeds. A trace that cruises faster than that is scaled down to it."""
    times_s, speeds_mps = _parsed(path, read_bytes(path))
    moving = speeds_mps > 0
    weights = np.gradient(times_s)[moving]
    its_own = np.quantile(
        speeds_mps[moving], CRUISING_QUANTILE, weights=weights, method="inverted_cdf"
    )
    return times_s, speeds_mps * min(cruising_mps / its_own, 1.0)


@lru_cache(maxsize=2)
def _parsed(path: Path, data: bytes) -> tuple[Array, Array]:
    table = read_table(path, data)
    values, _ = in_time_order(blank_unavailable(read_values(table, choose_speed_trace(table), {})))
    values = values.only(~np.isnan(values[SPEED]))
    values.refuse(
        (values[SPEED] < -STANDING_MPS) | (values[SPEED] > FASTEST_MPS),
        f"the speed is outside 0 to {FASTEST_MPS / KMH:.0f} km/h. Check it, and the header's unit.",
    )
    times_s, firsts = np.unique(values[TIME], return_index=True)
    speeds_mps = np.where(values[SPEED] < STANDING_MPS, 0.0, values[SPEED])[firsts]
    if len(times_s) < 2 or not speeds_mps.any():
        raise InputError(f"{path} has no drive: a leader needs two rows or more, and must move.")
    # Of each halt, its first and its last row are enough.
    padded = np.pad(speeds_mps, 1, constant_values=1.0)
    kept = (padded[:-2] + padded[1:-1] + padded[2:]) > 0
    spans_s, speeds_mps = np.diff(times_s[kept]), speeds_mps[kept]
    stands = speeds_mps[:-1] + speeds_mps[1:] == 0
    times_s = np.r_[0.0, np.where(stands, spans_s.clip(max=LONGEST_HALT_S), spans_s).cumsum()]
    if times_s[-1] > LONGEST_S:
        raise InputError(
            f"{path} has {times_s[-1] / 3600:,.0f} hours of driving; expected at most 24. "
            "Check the unit of its times, or keep fewer rows."
        )
    return times_s, speeds_mps
