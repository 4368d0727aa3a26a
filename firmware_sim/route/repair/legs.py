"""Making one way out of a file's tracks, which may be repeated or out of order."""

import numpy as np

from codegen.units import Array
from firmware_sim.route.series import Indices, Mask, breaks
from firmware_sim.route.sphere import along_m, apart_m, steps_m
from firmware_sim.route.survey import Repair, counted

JUMP_M = 200.0
FASTEST_MPS = 70.0
_MEETING_M = 50.0  # the ends of two tracks meet if they are this close, or a few steps apart
_MEETING_STEPS = 3.0
_SAME_END_SHARE = 0.01  # of the distance between the ends
_MOST_LEGS = 100
_SAME_ROAD_M = 30.0
_SAMPLE_M = 10.0
_MOST_SAMPLES = 200_000
# Another order is taken only if it leaves no more than this share of the jumps between legs.
_CLEARLY_SHORTER = 0.25


def first_copies(points: Array, track: Array) -> tuple[Mask, list[Repair]]:
    """False for the points of a track that equals an earlier one, even if they form a loop."""
    starts = np.flatnonzero(np.diff(track, prepend=np.nan))
    first_seen: dict[bytes, int] = {}
    is_first = [
        first_seen.setdefault(leg.tobytes(), rank) == rank or len(leg) < 3
        for rank, leg in enumerate(np.split(points, starts[1:]))
    ]
    keep = np.repeat(is_first, np.diff(starts, append=len(points)))
    if keep.all():
        return keep, []
    copies = ", ".join(f"{number:.0f}" for number in np.unique(track[~keep])[:5])
    return keep, [Repair("tracks", f"dropped the copy of an earlier track: track {copies}")]


def arrange(points: Array, track: Array, time_s: Array) -> tuple[Indices, list[Repair]]:
    """The points in the order in which they are driven. A leg ends where the position jumps."""
    steps = steps_m(points)
    new_track = np.diff(track) != 0
    jumps = breaks(steps, JUMP_M)
    if new_track.any():
        jumps |= new_track & breaks(steps, _MEETING_M, _MEETING_STEPS)
    everything = np.arange(len(points))
    # Where the clock allows for every jump, the file is a recording with gaps.
    if (steps <= FASTEST_MPS * np.diff(time_s))[jumps].all() or jumps.sum() >= _MOST_LEGS:
        return everything, []
    ways, repairs = _without_alternatives(points, np.split(everything, np.flatnonzero(jumps) + 1))
    legs = _without_repeats(points, ways)
    if repeated := sum(map(len, ways)) - sum(map(len, legs)):
        text = f"dropped {counted(repeated, 'point')} that jump back and repeat the road"
        repairs.append(Repair("tracks", text))
    if chain := _better_order(points, legs, may_reverse=bool(np.isnan(time_s).all())):
        legs = chain
        repairs.append(Repair("tracks", f"ordered {len(legs)} legs so that their ends meet"))
    return np.concatenate(legs), repairs


def _without_alternatives(points: Array, legs: list[Indices]) -> tuple[list[Indices], list[Repair]]:
    """A planner may offer several ways between the same two places. The first is its choice."""
    kept, dropped_m = legs[:1], []
    for leg in legs[1:]:
        ends, last_ends = points[leg[[0, -1]]], points[kept[-1][[0, -1]]]
        length_m, span_m = steps_m(points[leg]).sum(), steps_m(ends)[0]
        # The laps of a round trip with one gap share their ends too, but the gap is short.
        near_m = max(_MEETING_M, _SAME_END_SHARE * span_m)
        if apart_m(ends, last_ends).max() < near_m and span_m > _CLEARLY_SHORTER * length_m:
            dropped_m.append(length_m)
        else:
            kept.append(leg)
    if not dropped_m:
        return kept, []
    lengths = ", ".join(f"{length_m / 1e3:,.2f}" for length_m in dropped_m[:5])
    others = counted(len(dropped_m), "other")
    text = f"took the first way between the same two places, and dropped {others} of {lengths} km"
    return kept, [Repair("tracks", text)]


def _without_repeats(points: Array, legs: list[Indices]) -> list[Indices]:
    kept = legs[:1]
    for leg in legs[1:]:
        # A second lap makes the jumps that the first one made.
        left, landed = points[kept[-1][-1]], points[leg[0]]
        ends, starts = points[[k[-1] for k in kept[:-1]]], points[[k[0] for k in kept[1:]]]
        if (np.maximum(apart_m(ends, left), apart_m(starts, landed)) < _SAME_ROAD_M).any():
            kept.append(leg)
            continue
        for earlier in kept:
            leg = leg[_shared_start(points[earlier], points[leg]) :]
        if len(leg):
            kept.append(leg)
    return kept


def _shared_start(earlier: Array, leg: Array) -> int:
    """How many of a leg's first points run along an earlier leg, in its direction."""
    if len(leg) < 2 or len(earlier) < 2:
        return 0
    along = along_m(earlier)
    if apart_m(earlier[[0, -1]], leg[0]).max() > along[-1] + _SAME_ROAD_M:
        return 0
    from scipy.spatial import KDTree

    marks = np.linspace(0, along[-1], min(int(along[-1] / _SAMPLE_M) + 2, _MOST_SAMPLES))
    samples = np.column_stack([np.interp(marks, along, axis) for axis in earlier.T])
    if apart_m(samples, leg[0]).min() > _SAME_ROAD_M:
        return 0
    off_m, nearest = KDTree(samples).query(leg, distance_upper_bound=_SAME_ROAD_M)
    count = int(np.append(np.isinf(off_m), True).argmax())
    onward = np.sign(np.diff(nearest[:count])).sum() > 0
    return count if onward and np.ptp(marks[nearest[:count]]) > _MEETING_M else 0


def _better_order(points: Array, legs: list[Indices], may_reverse: bool) -> list[Indices]:
    """The legs chained from each end to the nearest start, or nothing if that gains too little."""
    count = len(legs)
    length_m = sum(steps_m(points[leg]).sum() for leg in legs)
    for ways in [legs, legs + [leg[::-1] for leg in legs]][: 1 + may_reverse]:
        starts, ends = (points[[way[end] for way in ways]] for end in (0, -1))
        gaps_m = apart_m(ends[:, None], starts[None, :])
        stored_m = gaps_m[range(count - 1), range(1, count)].sum()
        chains = (_chain(gaps_m, first, count) for first in range(len(ways)))
        total_m, order = min(chains, key=lambda chain: round(chain[0]))
        # A round trip with one gap closes too if it starts behind the gap, but is in order.
        rotated = (np.diff(order) % count == 1).all() and max(order) < count
        if rotated and stored_m < _CLEARLY_SHORTER * length_m:
            return []
        if total_m < _CLEARLY_SHORTER * stored_m:
            return [ways[way] for way in order]
    return []


def _chain(gaps_m: Array, first: int, count: int) -> tuple[float, list[int]]:
    order, total_m = [first], 0.0
    used = np.zeros(len(gaps_m))
    for _ in range(count - 1):
        used[order[-1] % count :: count] = np.inf  # either way round
        order.append(int((gaps_m[order[-1]] + used).argmin()))
        total_m += gaps_m[order[-2], order[-1]]
    return total_m, order
