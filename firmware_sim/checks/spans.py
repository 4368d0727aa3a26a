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


def sum_in_run(mask: Mask, values: Array) -> Array:
    """From the start of each run up to each of its steps, and 0 outside the runs."""
    total = np.zeros(len(mask))
    for start, end in runs(mask):
        total[start:end] = values[start:end].cumsum()
    return total


def beyond(mask: Mask, steps: int) -> Mask:
    """Each run without its first so many steps."""
    kept = mask.copy()
    for start, end in runs(mask):
        kept[start : min(start + steps, end)] = False
    return kept


def change_over(values: Array, steps: int) -> Array:
    """Since so many steps before, or since the first."""
    return values - np.concatenate((np.full(steps, values[0]), values))[: len(values)]


def swings(values: Array, size: float) -> NDArray[np.intp]:
    """The steps by which the values have turned round, and come back by more than that size."""
    moves = np.flatnonzero(np.diff(values))
    rises = values[moves + 1] > values[moves]
    ends = moves[np.r_[rises[1:] != rises[:-1], True][: len(moves)]] + 1
    found, low, high, direction = [], values[0], values[0], 0
    for step, value in zip(ends.tolist(), values[ends].tolist(), strict=True):
        low, high = min(low, value), max(high, value)
        if direction <= 0 and value > low + size:
            direction, high = 1, value
            found.append(step)
        elif direction >= 0 and value < high - size:
            direction, low = -1, value
            found.append(step)
    return np.array(found, np.intp)


def count_within(events: NDArray[np.intp], steps: int, length: int) -> Array:
    """At each step, the events of the last so many steps."""
    return np.rint(
        steps * trailing_mean(np.bincount(events, minlength=length).astype(float), steps)
    )
