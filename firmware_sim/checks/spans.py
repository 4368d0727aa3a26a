"""Runs of steps in a trace."""

import numpy as np
from numpy.typing import NDArray

from codegen.units import Array

Mask = NDArray[np.bool_]


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Each run of true values, as the index of its first and the one past its last."""
    if not mask.any():
        return []
    padded = np.concatenate(([False], mask, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def lasting(mask: Mask, steps: int) -> Mask:
    """Only the runs of more than so many steps."""
    kept = np.zeros_like(mask)
    for start, end in runs(mask):
        kept[start:end] = end - start > steps
    return kept


def prolonged(mask: Mask, steps: int) -> Mask:
    """Each run goes on for so many steps more."""
    longer = mask.copy()
    for _, end in runs(mask):
        longer[end : end + steps] = True
    return longer


def trailing_mean(values: Array, steps: int) -> Array:
    """Over so many steps up to each, with zeros before the first."""
    total = values.cumsum()
    total[steps:] -= total[:-steps].copy()
    return total / steps
