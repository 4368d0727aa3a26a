"""The size of the C tables, and the checksum that the self-test compares them with."""

from dataclasses import astuple

import numpy as np
from numpy.typing import ArrayLike

from codegen.design import Design


def table_bytes(design: Design) -> int:
    return _reals(design).nbytes + np.size(design.model.gear_map.gears)


def table_checksum(design: Design) -> int:
    reals = _reals(design)
    words = reals.view(np.uint32).reshape(len(reals), -1).sum(axis=1, dtype=np.uint64)
    checksum = int(design.model.name != "paper")
    for value in (*words.tolist(), *np.ravel(design.model.gear_map.gears).tolist()):
        checksum = (31 * checksum + value) % 2**32
    return checksum


def _reals(design: Design) -> np.ndarray:
    """In the order of the structs in ecodrive_tables.h."""
    model, grid = design.model, design.grid
    values: tuple[ArrayLike, ...] = (
        *(model.mass_kg, model.air_drag_kg_m, model.rolling_resistance, model.max_brake_force_n),
        *(model.actuator_lag_s, model.top_speed_mps),
        *(astuple(model.power), astuple(model.upper_limit), astuple(model.lower_limit)),
        *astuple(model.driveline),
        *(grid.finest_step_m, grid.shortest_stage_m, 0.0, grid.doublings_m),
        astuple(model.gear_map)[:3],
    )
    return np.hstack(values).astype(design.options.precision)
