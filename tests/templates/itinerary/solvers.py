"""Two exact solvers of the itinerary's problem, on the sections that the C has surveyed."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from tests.templates.itinerary.days import charging_times, truck

INF = np.inf
LONG_S = 1e5


class Program:
    """A variable is a pair: its name and its place."""

    def __init__(self):
        self.columns, self.rows, self.cost = {}, [], defaultdict(float)

    def add(self, name, k, high=INF, low=0.0, is_whole=False):
        self.columns[name, k] = (len(self.columns), low, high, is_whole)

    def require(self, terms, low=-INF, high=INF):
        self.rows.append((terms, low, high))

    def solve(self):
        matrix = dok_array((len(self.rows), len(self.columns)))
        for row, (terms, _, _) in enumerate(self.rows):
            for key, factor in terms.items():
                matrix[row, self.columns[key][0]] = factor
        _, lows, highs, whole = zip(*self.columns.values(), strict=True)
        found = milp(
            [self.cost[key] for key in self.columns],
            constraints=LinearConstraint(matrix.tocsr(), *list(zip(*self.rows, strict=True))[1:]),
            bounds=Bounds(lows, highs),
            integrality=whole,
            options={"mip_rel_gap": 1e-3},
        )
        return found, None if found.x is None else dict(zip(self.columns, found.x, strict=True))


def least_cost_s(day, answer):
    """A bound from below by mixed-integer programs, within 0.1 % of the cost of the stops. None if
    no stops keep the rules. Without prices it is the least time.

    The time to the charge on arrival is not convex. It starts as two chords, and gets all its
    corners at each place where the solution makes use of the difference.
    """
    curves = {
        k: charging_times(day, each.power_w)
        for k, each in enumerate(day.chargers, 1)
        if each.power_w and day.kwh
    }
    exact = set()
    while True:
        found, at = _program(day, answer, curves, exact).solve()
        if at is None:
            return None
        cheats = {
            k
            for k, curve in curves.items()
            if np.diff(np.interp([at["in", k], at["out", k]], *curve))[0] > at["stay", k] + 0.5
        }
        if cheats <= exact:
            return found.mip_dual_bound + answer.sections[-1].elapsed_s
        exact |= cheats


def _program(day, answer, curves, exact):
    rules, sums, now, last = day.settings, answer.report, day.progress, len(answer.sections)
    p, battery = Program(), truck(day.kwh).battery
    margin = rules.soc_margin_percent if battery else 0
    lowest = battery.min_soc_percent + rules.reserve_percent + margin if battery else 0
    clocks = (
        ("driven", "break", rules.max_driving_s - rules.driving_margin_s, now.driven_s),
        ("today", "daily", rules.max_daily_driving_s - rules.driving_margin_s, now.driven_today_s),
    )
    given = {"out": now.soc_percent, "stop": 0, "part": now.has_first_part}
    for name, value in (given | {clock[0]: clock[3] for clock in clocks}).items():
        p.add(name, 0, value, value)
    elapsed = np.array([0, *(each.elapsed_s for each in answer.sections)])
    for k, section in enumerate(answer.sections, 1):
        for name in ("stop", "first", "break", "second", "daily", "part", "charges"):
            p.add(name, k, int(k < last), is_whole=True)
        for name, high in (("in", 100), ("out", 100), ("stay", INF)):
            p.add(name, k, high)
        share, need = section.refused_share, lowest + section.peak_percent - section.drop_percent
        p.require({("in", k): 1}, max(need, (now.arrival_soc_percent + margin) * (k == last)))
        for kept, offset in ((1, 0), (1 - share, share * section.room_percent)):
            left = {("out", k - 1): -kept, ("stop", k - 1): kept * sums.stop_percent}
            p.require({("in", k): 1, **left}, high=offset - section.drop_percent)
        for clock, rest, limit_s, _ in clocks:
            p.add(clock, k)
            drive = {(clock, k - 1): 1, ("stop", k - 1): sums.launching_s}
            drive["stop", k] = sums.halting_s
            time_s = elapsed[k] - elapsed[k - 1]
            p.require(drive, high=limit_s - time_s)
            p.require({**drive, (clock, k): -1, (rest, k): -min(limit_s, LONG_S)}, high=-time_s)
        if k < last:
            _add_stop(p, k, day, sums)
            _add_charging(p, k, curves.get(k), section.top_percent, k in exact)
    # These follow from the rest, and make the relaxation tight enough to solve.
    drops = np.cumsum([0, *(each.drop_percent for each in answer.sections)])
    for i in range(last):
        spans = [(rest, elapsed, limit - (i == 0) * used) for _, rest, limit, used in clocks]
        spans.append(("charges", drops, (100 if i else now.soc_percent) - lowest))
        for name, sum_of, limit in spans:
            if (beyond := np.flatnonzero(sum_of[i:] - sum_of[i] > limit)).size:
                p.require({(name, k): 1 for k in range(i + 1, i + beyond[0])}, 1)
    return p


def _add_stop(p, k, day, sums):
    rules, charger = day.settings, day.chargers[k - 1]
    saved_s = rules.break_s - rules.second_part_s
    p.cost["stop", k], p.cost["stay", k] = charger.lost_s + sums.halting_s + sums.launching_s, 1
    price_s = charger.price_eur_kwh * day.kwh / 100 * 3600 / rules.time_price_eur_h
    p.cost["out", k], p.cost["in", k] = price_s, -price_s
    if charger.stay_s:
        p.require({("stop", k): 1}, 1)
        p.require({("stay", k): 1}, charger.stay_s)
    p.require({("first", k): 1, ("break", k): 1, ("stop", k): -1}, high=0)
    p.require({("charges", k): 1, ("stop", k): -1}, high=0)
    p.require({("second", k): 1, ("daily", k): 1, ("break", k): -1}, high=0)
    p.require({("second", k): 1, ("part", k - 1): -1}, high=0)
    p.require({("part", k): 1, ("second", k): 1, ("part", k - 1): -1, ("first", k): -1}, high=0)
    p.require({("part", k): 1, ("break", k): 1}, high=1)
    rests = {("first", k): rules.first_part_s, ("break", k): rules.break_s, ("second", k): -saved_s}
    p.require({**rests, ("daily", k): rules.daily_rest_s - rules.break_s, ("stay", k): -1}, high=0)
    # A stop that is long enough to end a break leaves no first part.
    ending = {("stay", k): 1, ("part", k - 1): saved_s, ("part", k): LONG_S}
    p.require(ending, high=rules.break_s + LONG_S)


def _add_charging(p, k, curve, top, is_exact):
    taken = {("out", k): 1, ("in", k): -1}
    p.require(taken, 0, INF if curve else 0)
    p.require({**taken, ("charges", k): -100}, high=0)
    if not curve:
        p.require({("charges", k): 1}, high=0)
        return
    p.require({("out", k): 1, ("charges", k): 100 - top}, high=100)
    levels, times = curve
    paces = np.diff(times) / np.diff(levels)
    corners = [0, *(np.flatnonzero(np.diff(paces) > 1e-6) + 1)]
    p.require({("stay", k): 1, ("out", k): -paces[0], ("in", k): paces[0]}, 0)
    ends = np.r_[levels[corners if is_exact else corners[:2]], 100]
    ends_s = np.interp(ends, [*levels, 100], [*times, times[-1] + paces[-1] * (100 - levels[-1])])
    widths, before = np.diff(ends), {}
    for m in range(len(widths)):
        p.add(f"filled {m}", k, 1)
        before[f"filled {m}", k] = ends_s[m + 1] - ends_s[m]
        if m:
            p.add(f"past {m}", k, 1, is_whole=True)
            p.require({(f"filled {m}", k): 1, (f"past {m}", k): -1}, high=0)
            p.require({(f"past {m}", k): 1, (f"filled {m - 1}", k): -1}, high=0)
    p.require({("in", k): -1, **dict(zip(before, widths, strict=True))}, 0, 0)
    for m in corners:
        p.require(
            {("stay", k): 1, ("out", k): -paces[m], **before}, times[m] - paces[m] * levels[m]
        )


def frvcpy_time_s(day, answer):
    """For a level day without breaks, by Froger et al.'s labelling. Its charge counts from the
    reserve, and a stop's lost time lies on the way there."""
    from frvcpy.solver import Solver

    battery, rules, sums = truck(day.kwh).battery, day.settings, answer.report
    lowest = battery.min_soc_percent + rules.reserve_percent + rules.soc_margin_percent
    last, sections = len(answer.sections), answer.sections
    places = [0, last, *(k for k, each in enumerate(day.chargers, 1) if each.power_w)]
    elapsed = np.array([0, *(each.elapsed_s for each in sections)])[places]
    drops = np.cumsum([0, *(each.drop_percent for each in sections)])[places]
    stops = np.array([0, 0, *(day.chargers[k - 1].lost_s for k in places[2:])])
    times = (
        abs(elapsed - elapsed[:, None]) + stops + (stops > 0) * (sums.halting_s + sums.launching_s)
    )
    charges = abs(drops - drops[:, None]) + (stops[:, None] > 0) * sums.stop_percent
    charges[:, 1] += max(day.progress.arrival_soc_percent + rules.soc_margin_percent - lowest, 0)
    charges[1] = 0  # or it would keep enough to get from the arrival to a charger
    for matrix in (times, charges):
        np.fill_diagonal(matrix, 0)
    powers = sorted({day.chargers[k - 1].power_w for k in places[2:]})
    kinds = []
    for kind, power_w in enumerate(powers):
        levels, curve_s = charging_times(day, power_w)
        paces = np.diff(curve_s) / np.diff(levels)
        bends = [levels[m + 1] for m, (a, b) in enumerate(pairwise(paces)) if b > a + 1e-6]
        ends = np.array([lowest, *bends, levels[-1]])
        ends_s = np.interp(ends, levels, curve_s)
        points = {"time": (ends_s - ends_s[0]).tolist(), "charge": (ends - lowest).tolist()}
        kinds.append({"cs_type": kind, **points})
    instance = {
        "energy_matrix": charges.tolist(),
        "time_matrix": times.tolist(),
        "max_q": float(levels[-1] - lowest),
        "breakpoints_by_type": kinds,
        "css": [
            {"node_id": node, "cs_type": powers.index(day.chargers[k - 1].power_w)}
            for node, k in enumerate(places[2:], 2)
        ],
    }
    return Solver(instance, [0, 1], day.progress.soc_percent - lowest).solve()[0]
