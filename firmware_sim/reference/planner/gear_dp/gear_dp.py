"""The dynamic program for gears and eco-rolls, on a state grid around the QP's solution."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import numpy as np

from codegen.design import tuning
from codegen.design.design import Design
from firmware_sim.reference.planner.bounds.cruise_filter import stage_times
from firmware_sim.reference.planner.gear_dp.gear_curve import GearCurves
from firmware_sim.reference.planner.gear_dp.schedule import Draft
from firmware_sim.reference.planner.gear_dp.state_grid import Stages, join_stages
from firmware_sim.reference.planner.gear_dp.sweep import Sweep
from firmware_sim.reference.planner.inputs import PlanInputs
from firmware_sim.reference.planner.qp.problem import Solution

# A threshold ties if it is passed once speeds or forces move by this share.
THRESHOLD_TIE = 2e-3

Window = tuple[int, int, int]  # DP stages, the lowest gear, and the number of gears


class GearDp:
    def __init__(self, design: Design) -> None:
        costs = design.gear_costs if len(design.vehicle.gear_ratios) > 1 else None
        self._curves, self._eco_roll = GearCurves(costs) if costs else None, design.options.neutral

    def schedule(
        self, draft: Draft, solution: Solution, inputs: PlanInputs, hint: Sequence[int] | None
    ) -> float:
        """Schedules the near end's gears, and returns the seconds that this adds.

        `hint` holds the C's window, and the gear and then the force of each near DP stage.
        """
        if not (curves := self._curves):
            return 0.0
        (problem, energy, _), eco_roll = solution, self._eco_roll
        stages = join_stages(solution, tuning.DP_STAGES_ECO_ROLL if eco_roll else tuning.DP_STAGES)
        window_of = partial(_window, curves, inputs, eco_roll)
        window = window_of(stages, (0.0, 0.0))
        if hint and (theirs := (hint[0], hint[1], hint[2])) != window:
            window = theirs if _ties(window_of, stages, theirs) else window
        count, lowest, gears = window
        if not count:
            return 0.0
        end = min(stages.node[min(count, tuning.DP_NEAR_STAGES)], len(draft.gear))
        if gears + eco_roll == 1:
            draft.hold(inputs.gear, end)
            return 0.0
        modes = [*range(lowest, lowest + gears), *[0] * eco_roll]
        sweep = Sweep(curves, inputs, solution, stages.first(count), modes)
        draft.drive(sweep, solution, inputs.gear, hint and hint[3:])
        length = problem.road.length[:end]
        ours, planned = (stage_times(length, e[: end + 1]) for e in (draft.energy, energy))
        return float((ours - planned).sum())


def _ties(window_of: Callable[..., Window], stages: Stages, theirs: Window) -> bool:
    """With inputs a tie apart, its DP stages can all be taken, and the next can be refused."""
    nudges, count = list(product((-THRESHOLD_TIE, THRESHOLD_TIE), repeat=2)), theirs[0]
    taken = (window_of(stages.first(count), nudge) for nudge in nudges)
    longer = (window_of(stages, nudge)[0] > count for nudge in nudges)
    return theirs in taken and not all(longer)


def _window(
    table: GearCurves, inputs: PlanInputs, eco_roll: bool, stages: Stages, nudge: Sequence[float]
) -> Window:
    """The DP stages go on for as long as a few neighbouring gears serve them all."""
    first, slowest = table.costs.first_gear, table.costs.lowest_speed_mps**2 / 2
    if inputs.gear < first and not (eco_roll and inputs.gear == 0):
        return 0, 0, 0
    every, physics, (faster, stronger) = np.arange(len(table.ratio)), inputs.physics, nudge
    speed = np.sqrt(2 * stages.mean_energy)[:, None] * (1 + faster)
    curves = table.at(every, speed, 1 / physics.inertia_kg, physics.eur_per_j)
    force = stages.force[:, None] + stronger * curves.highest[:, :1]
    cost = curves(np.maximum(force, curves.lowest)[..., None])[..., 0]
    cost += tuning.DP_SHORTFALL_PRICE * physics.force_price * (force - curves.highest).clip(min=0)
    cost -= tuning.DP_DOWNSHIFT_PRICE * physics.force_price * every
    cost[table.out_of_range_mps(every, speed) > 0] = np.inf
    is_open = stages.keep.cumprod() * (1 + stronger) >= tuning.DP_MIN_WIDTH_SHARE
    is_open &= np.isfinite(cost.min(1))
    is_open &= np.minimum(stages.energy[0], stages.energy[1:]) * (1 + faster) >= slowest
    used, count = {inputs.gear} - {0}, 0
    for best, goes_on in zip((first + every[cost.argmin(1)]).tolist(), is_open, strict=True):
        if not goes_on or max(used | {best}) - min(used | {best}) >= tuning.DP_GEARS:
            break
        used, count = used | {best}, count + 1
    return (count, min(used), max(used) - min(used) + 1) if used else (0, 0, 0)
