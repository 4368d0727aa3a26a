"""Distance along a track of latitudes and longitudes, without a receiver's glitches."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from codegen.errors import InputError
from codegen.files.tabular.table import RowNumbers
from codegen.units import Array
from firmware_sim.route.repair.drift import SAME_PLACE_M, moving, wandering
from firmware_sim.route.repair.legs import FASTEST_MPS, JUMP_M, arrange, first_copies
from firmware_sim.route.repair.steps import close_joins
from firmware_sim.route.series import Indices, Mask, breaks
from firmware_sim.route.sphere import steps_m, to_points
from firmware_sim.route.survey import Doubt, Finding, Repair, counted, places, refuse_rows

MAX_STRAY_POINTS = 10
# No road tunnel is longer, so a longer jump is a ferry or a join of two recordings.
LONGEST_TUNNEL_M = 25_000.0
NOTABLE_JUMP_M = 2_000.0
_HAIRPIN_COSINE = np.cos(np.radians(80))
_NO_FIX_RAD = np.radians(0.01)  # around 0 N 0 E, which is at sea


@dataclass(frozen=True, eq=False)
class Fixes:
    """What a receiver or a planner wrote for each point, with NaN for what it did not."""

    rows: RowNumbers
    track: Array  # the number of the file's track or segment
    latitude_rad: Array
    longitude_rad: Array
    elevation_m: Array
    time_s: Array
    standing: Mask  # by a speed of its own


@dataclass(frozen=True, eq=False)
class Track:
    """The points that are kept, by index, in the order in which they are driven."""

    kept: Indices
    distance_m: Array
    elevation_m: Array
    findings: list[Finding]


def follow_track(path: Path, fixes: Fixes) -> Track:
    findings: list[Finding] = []

    def without(kept: Indices, faulty: Mask, why: str) -> Indices:
        if faulty.any():
            findings.append(Repair("jumps", f"dropped {counted(faulty.sum(), 'point')} {why}"))
        return kept[~faulty]

    _check_positions(path, fixes)
    no_fix = _lacks_position(fixes.latitude_rad, fixes.longitude_rad)
    points = to_points(fixes.latitude_rad, fixes.longitude_rad)
    kept = without(np.arange(len(points)), no_fix, "without a position")
    is_first, copies = first_copies(points[kept], fixes.track[kept])
    findings += copies
    kept = kept[is_first]
    clear = moving(points[kept])
    if repeated := len(kept) - len(clear):
        text = f"dropped {counted(repeated, 'point')} within {SAME_PLACE_M:g} m of the one before"
        findings.append(Repair("duplicates", text))
    kept = kept[clear]
    stray = _strays(points[kept], fixes.time_s[kept])
    kept = without(kept, stray, "where the position jumps off the track")
    order, arranged = arrange(points[kept], fixes.track[kept], fixes.time_s[kept])
    findings += arranged
    kept = kept[order]
    drift = wandering(points[kept], fixes.time_s[kept], fixes.standing[kept])
    rests = np.flatnonzero(np.append(drift[1:], False)[~drift])
    kept = kept[~drift]
    distance, heights, jumps = _cross_jumps(steps_m(points[kept]), fixes.elevation_m[kept])
    if drift.any():
        where = places(distance[rests])
        text = f"dropped {counted(drift.sum(), 'point')} that drift at a standstill, at {where}"
        findings.append(Repair("drift", text))
        heights = close_joins(distance, heights, rests, rests + 1)
    return Track(kept, distance, heights, findings + jumps)


def sound_positions(latitude_rad: Array, longitude_rad: Array) -> Mask:
    """For a table whose rows another column places: those whose coordinates can be believed."""
    sound = ~_lacks_position(latitude_rad, longitude_rad)
    if sound.sum() < 2 or _off_earth(latitude_rad, longitude_rad).mean() >= 0.5:
        return np.zeros_like(sound)
    points = to_points(latitude_rad[sound], longitude_rad[sound])
    # A fast logger repeats each position until the next comes.
    fresh = np.append(True, steps_m(points) > 0)
    stray = _strays(points[fresh], np.full(fresh.sum(), np.nan))
    sound[sound] = ~stray[np.cumsum(fresh) - 1]
    return sound


def _check_positions(path: Path, fixes: Fixes) -> None:
    off_earth = _off_earth(fixes.latitude_rad, fixes.longitude_rad)
    if 2 * off_earth.sum() >= len(off_earth):
        refuse_rows(
            path,
            fixes.rows,
            off_earth,
            "the position is not on Earth. Give latitude and longitude in decimal degrees, or "
            "head a table's columns with their scale, such as latitude_e6, latitude_e7 or "
            "latitude_semicircles.",
        )
    if (off_earth | np.isnan(fixes.latitude_rad + fixes.longitude_rad)).all():
        raise InputError(f"{path} has no positions. Export it with latitudes and longitudes.")


def _off_earth(latitude_rad: Array, longitude_rad: Array) -> Mask:
    return (np.abs(latitude_rad) > np.pi / 2) | (np.abs(longitude_rad) > 2 * np.pi)


def _lacks_position(latitude_rad: Array, longitude_rad: Array) -> Mask:
    """Blank, at 0 N 0 E, or a logger's value for "not available"."""
    lacking = _off_earth(latitude_rad, longitude_rad) | np.isnan(latitude_rad + longitude_rad)
    from_origin = np.hypot(latitude_rad, longitude_rad)
    # A road that is drawn from 0 N 0 E has points between there and a degree away.
    if not ((from_origin > _NO_FIX_RAD) & (from_origin < np.radians(1)))[~lacking].any():
        no_fix = lacking | (from_origin <= _NO_FIX_RAD)
        return lacking if no_fix.all() else no_fix
    return lacking


def _cross_jumps(steps: Array, heights: Array) -> tuple[Array, Array, list[Finding]]:
    jumps = breaks(steps, NOTABLE_JUMP_M)
    ferries = jumps & (steps > LONGEST_TUNNEL_M)
    distance = np.append(0.0, np.cumsum(np.where(ferries, SAME_PLACE_M, steps)))
    heights = heights - np.append(0, np.cumsum(np.nan_to_num(np.diff(heights)) * ferries))
    findings: list[Finding] = []
    for found, remedy in ((jumps & ~ferries, "drew a straight road over"), (ferries, "closed up")):
        if found.any():
            at_m = distance[:-1][found]
            text = f"{remedy} {counted(found.sum(), 'jump')} in position, at {places(at_m)}"
            doubt = (
                f"At {places(at_m)} the position jumps by up to {steps[found].max() / 1e3:,.1f} "
                "km, and the road between is not known. Add it, or split the route there."
            )
            findings += [Repair("jumps", text), Doubt(doubt, at_m)]
    return distance, heights, findings


def _is_hairpin(points: Array) -> bool:
    """A planner's road turns back bit by bit. A jump and its return have a right angle or worse."""
    moves = np.diff(points, axis=0)
    lengths = np.linalg.norm(moves, axis=1)
    return bool(
        ((moves[:-1] * moves[1:]).sum(axis=1) > _HAIRPIN_COSINE * lengths[:-1] * lengths[1:]).all()
    )


def _strays(points: Array, time_s: Array) -> Mask:
    """A few points that are reached by a jump, from which the track jumps back."""
    steps = steps_m(points)
    stray = np.zeros(len(points), dtype=bool)
    jumps = np.flatnonzero(breaks(steps, JUMP_M))
    for rank, out in enumerate(jumps):
        if stray[out]:
            continue
        for back in jumps[rank + 1 : rank + 1 + MAX_STRAY_POINTS]:
            direct = np.linalg.norm(points[back + 1] - points[out])
            if back - out <= MAX_STRAY_POINTS and direct < 0.5 * (steps[out] + steps[back]):
                stray[out + 1 : back + 1] = not _is_hairpin(points[out : back + 2])
                break
    # At either end there is no way back: a receiver starts from where it was last switched off.
    elapsed = np.diff(time_s)
    impossible = (steps > LONGEST_TUNNEL_M) | ((elapsed > 0) & (steps > 2 * FASTEST_MPS * elapsed))
    for jump in jumps[impossible[jumps]]:
        if stray[jump : jump + 2].any():
            continue
        if jump < min(MAX_STRAY_POINTS, len(steps) / 2):
            stray[: jump + 1] = True
        elif len(steps) - jump <= MAX_STRAY_POINTS:
            stray[jump + 1 :] = True
    return stray
