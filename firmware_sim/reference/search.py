"""The search for gears and rolls in a tube around the QP's solution."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from codegen.design.design import Design
from codegen.interface.structs import Calibration
from codegen.units import KWH, Array
from firmware_sim.reference.cruise_filter import stage_times
from firmware_sim.reference.gear_curves import GearCurves
from firmware_sim.reference.problem import Problem
from firmware_sim.reference.search_sweep import COST_TIE, CREEP_ENERGY, Sweep, Terms
from firmware_sim.reference.search_tube import Legs, Solution, join_stages, lay_tube, travel
from firmware_sim.reference.task import Task

MOST_GEARS = 4
NEAR_LEGS = 6
# Without neutral, and with it.
MOST_LEGS = (14, 16)
TUBE_SIZES = (16, 24)
LEAST_WIDTH = 0.4
FLOOR_STEPS = 1.5
LEAST_LOAD = 0.01
SHORTFALL_PRICE = 10.0
STEP_PRICE = 0.0005
FORCE_COUNTS = 1e6  # of a hint, in 1 m/s^2
# A threshold ties if it is passed once speeds or forces move by this share.
THRESHOLD_TIE = 2e-3

Window = tuple[int, int, int]  # legs, the lowest gear, and the number of gears


@dataclass(frozen=True, eq=False)
class NearEnd:
    """A plan's first stages. The energy is by node, and forces are per kilogram."""

    energy: Array
    net_force: Array
    braking: Array
    gear: list[int]


class Search:
    def __init__(self, design: Design) -> None:
        self._costs = design.gear_costs if len(design.vehicle.gear_ratios) > 1 else None
        self._curves = GearCurves(self._costs) if self._costs else None
        self._rolls = design.options.neutral

    def advise(
        self,
        draft: NearEnd,
        problem: Problem,
        energy: Array,
        force: Array,
        calibration: Calibration,
        task: Task,
        hint: Sequence[int] | None = None,
    ) -> float:
        """Rewrites the draft of the problem's solution, and returns the seconds that this adds.

        `hint` holds the choices of the C: its window, and the gear and then the force of each
        near leg.
        """
        if self._costs is None or self._curves is None:
            return 0.0
        physics, solution = problem.physics, Solution.of(problem, energy, force)
        gear = task.gear
        slowest_roll = calibration.neutral_min_speed_mps if task.may_roll else 2 * task.max_speed
        terms = Terms(
            physics=physics,
            costs=self._costs,
            curves=self._curves,
            per_kg=1 / physics.inertia_kg,
            eur_per_j=calibration.energy_price_eur_kwh / KWH,
            eur_per_s=problem.time_price - physics.idle_eur_s,
            change_eur=calibration.shift_cost_eur,
            least_rolling_energy=slowest_roll**2 / 2,
        )
        legs = join_stages(solution, physics.drag, MOST_LEGS[self._rolls])
        window = self._window(terms, legs, gear)
        theirs = (hint[0], hint[1], hint[2]) if hint else window
        if theirs != window and self._ties(terms, legs, gear, theirs):
            window = theirs
        count, lowest, gears = window
        if count and gears + self._rolls == 1:
            end = min(legs.stage[min(count, NEAR_LEGS)], len(draft.gear))
            draft.gear[:end] = [gear] * end
        elif count:
            modes = [*range(lowest, lowest + gears), *[0] * self._rolls]
            chosen = None if hint is None else hint[3:]
            legs = legs.first(count)
            self._follow(draft, solution, terms, legs, modes, gear, chosen)
            end = min(legs.stage[min(count, NEAR_LEGS)], len(draft.gear))
            length = np.diff(solution.position[: end + 1])
            ours, planned = (stage_times(length, e[: end + 1]) for e in (draft.energy, energy))
            return float((ours - planned).sum())
        return 0.0

    def _ties(self, terms: Terms, legs: Legs, gear: int, theirs: Window) -> bool:
        """With inputs a tie apart, its legs can all be taken, and the next can be refused."""
        nudges = list(product((-THRESHOLD_TIE, THRESHOLD_TIE), repeat=2))
        count = theirs[0]
        taken = (self._window(terms, legs.first(count), gear, *nudge) for nudge in nudges)
        longer = (self._window(terms, legs, gear, *nudge)[0] > count for nudge in nudges)
        return theirs in taken and not all(longer)

    def _window(
        self, terms: Terms, legs: Legs, gear: int, faster: float = 0.0, stronger: float = 0.0
    ) -> Window:
        """The legs go on for as long as a few neighbouring gears serve them all."""
        first, slowest = terms.costs.first_gear, terms.costs.lowest_speed_mps**2 / 2
        if gear < first and not (self._rolls and gear == 0):
            return 0, 0, 0
        every = np.arange(len(terms.costs.gears))
        speed = np.sqrt(2 * legs.mean_energy)[:, None] * (1 + faster)
        curves = terms.curves_at(every, speed)
        force = legs.force[:, None] + stronger * curves.highest[:, :1]
        cost = curves(np.maximum(force, curves.lowest)[..., None])[..., 0]
        cost += SHORTFALL_PRICE * terms.physics.force_price * (force - curves.highest).clip(min=0)
        cost -= STEP_PRICE * terms.physics.force_price * every
        cost[terms.curves.out_of_range_mps(every, speed) > 0] = np.inf
        is_open = np.isfinite(cost.min(1)) & (legs.keep.cumprod() * (1 + stronger) >= LEAST_WIDTH)
        is_open &= np.minimum(legs.energy[0], legs.energy[1:]) * (1 + faster) >= slowest
        used, count = {gear} - {0}, 0
        for best, goes_on in zip((first + every[cost.argmin(1)]).tolist(), is_open, strict=True):
            if not goes_on or max(used | {best}) - min(used | {best}) >= MOST_GEARS:
                break
            used, count = used | {best}, count + 1
        return (count, min(used), max(used) - min(used) + 1) if used else (0, 0, 0)

    def _follow(
        self,
        draft: NearEnd,
        solution: Solution,
        terms: Terms,
        legs: Legs,
        modes: list[int],
        gear: int,
        chosen: Sequence[int] | None,
    ) -> None:
        size, physics = TUBE_SIZES[self._rolls], terms.physics
        carrier = np.full_like(legs.force, terms.rolling_force) if self._rolls else legs.force
        gears = np.array([mode for mode in modes if mode]) - terms.costs.first_gear
        tube = lay_tube(solution, legs, carrier, size)
        sweep = Sweep(terms, legs, tube, gears, self._rolls, size)
        arrival, end = solution.position[[solution.arrival_node, legs.stage[-1]]]
        sweep.run(arrival - end if solution.arrival_node else np.inf)

        mode, published = modes.index(gear), len(draft.gear)
        keep, gain = travel(physics.drag, np.diff(solution.position[: published + 1]))
        for k in range(min(len(legs.length), NEAR_LEGS)):
            if (start := legs.stage[k]) >= published:
                break
            costs = sweep.mode_costs(k, mode, draft.energy[start])
            mode = int(costs.argmin())
            if chosen is not None and chosen[k] in modes:
                theirs = modes.index(chosen[k])
                if costs[theirs] <= costs[mode] + COST_TIE * physics.force_price:
                    mode = theirs
            force = lowest = highest = terms.rolling_force
            if modes[mode]:
                hinted = chosen[NEAR_LEGS + k] / FORCE_COUNTS if chosen else None
                force, lowest, highest = sweep.force(k, mode, draft.energy[start], hinted)
            room = (solution.ceiling - solution.energy)[legs.stage[k : k + 2]].min()
            load = (force - lowest) / max(legs.force[k] - lowest, LEAST_LOAD)
            shaped = max(1 - room, 0.0) * min(load, 1.0)
            for i in range(start, min(legs.stage[k + 1], published)):
                unforced = keep[i] * draft.energy[i] - gain[i] * solution.resistance[i]
                most = (solution.ceiling[i + 1] - unforced) / gain[i]
                least = (solution.floor[i + 1] - FLOOR_STEPS * tube.spacing[k] - unforced) / gain[i]
                wanted = force + shaped * (solution.force[i] - legs.force[k])
                pull = min(max(wanted, lowest, least), highest)
                draft.net_force[i] = net = min(pull, most) if modes[mode] else pull
                draft.energy[i + 1] = max(unforced + gain[i] * net, CREEP_ENERGY)
                draft.braking[i], draft.gear[i] = max(lowest - net, 0.0), modes[mode]
