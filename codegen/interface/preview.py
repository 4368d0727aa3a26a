"""The road ahead, as a controller gets it."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from codegen.errors import InputError
from codegen.units import Array


@dataclass(frozen=True, eq=False)
class Preview:
    """The arrays of the C interface's road struct. A controller keeps a copy of the last one that
    it was given, so make a new Preview when the road changes."""

    distance_m: Array
    elevation_m: Array
    min_speed_mps: Array | None = None
    max_speed_mps: Array | None = None
    delay_ahead_s: Array | None = None
    spare_ahead_s: Array | None = None

    def __post_init__(self) -> None:
        shapes = {name: values.shape for name, values in self.arrays().items()}
        if set(shapes.values()) != {(np.size(self.distance_m),)}:
            raise InputError(f"A preview's arrays must be flat and of one length, not {shapes}.")

    def arrays(self) -> dict[str, Array]:
        """Those that are given, by name."""
        given = {name: getattr(self, name) for name in ROAD_ARRAYS}
        return {name: np.asarray(x, float) for name, x in given.items() if x is not None}


ROAD_ARRAYS = tuple(field.name for field in dataclasses.fields(Preview))
