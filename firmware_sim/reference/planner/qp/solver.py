"""A QP along a road, in z = (energy at every node, force in every stage), and its solution.

Which constraints bind hardly changes from one update to the next. So they are guessed, the guess
is corrected until it meets the optimality conditions, and PIQP takes the few QPs where it does not.
"""

from dataclasses import dataclass

import numpy as np
import piqp
from scipy import sparse
from scipy.linalg.lapack import dpbsv

from codegen.units import Array

TOLERANCE = 1e-9
# A constraint that binds gets a quadratic penalty. This one yields by about the tolerance.
PENALTY_WEIGHT = 1e8
TIGHT = 1e-3  # at the start, constraints that are this near are taken to bind
GUESSES = 12


@dataclass(frozen=True, eq=False)
class Quadratic:
    """z' hessian z / 2 + gradient' z.

    `bands` holds the energies' diagonal and the two below it, and `curvature` the forces' diagonal.
    """

    bands: Array
    curvature: Array
    gradient: Array

    @property
    def hessian(self) -> sparse.csc_array:
        main, first, second = self.bands[0], self.bands[1, :-1], self.bands[2, :-2]
        diagonals = [main, first, first, second, second][: 2 * len(main) - 1]
        energies = sparse.diags_array(diagonals, offsets=[0, 1, -1, 2, -2][: len(diagonals)])
        return sparse.block_diag([energies, sparse.diags_array(self.curvature)], format="csc")

    def slope(self, energy: Array, force: Array) -> Array:
        by_energy = self.bands[0] * energy
        for offset in (1, 2):
            by_energy[offset:] += self.bands[offset, :-offset] * energy[:-offset]
            by_energy[:-offset] += self.bands[offset, :-offset] * energy[offset:]
        return self.gradient + np.concatenate([by_energy, self.curvature * force])


@dataclass(frozen=True, eq=False)
class Inequalities:
    """first E[k] + last E[k + 1] + force f[k] >= bound. Each array is by kind and stage."""

    first: Array
    last: Array
    force: Array
    bound: Array

    @property
    def rows(self) -> sparse.csc_array:
        kinds, n = self.bound.shape
        stage = np.tile(np.arange(n), kinds)
        places = np.tile(np.arange(kinds * n), 3), np.r_[stage, stage + 1, stage + n + 1]
        rows = sparse.csc_array((np.ravel([self.first, self.last, self.force]), places))
        rows.eliminate_zeros()
        return rows

    def product(self, energy: Array, force: Array) -> Array:
        return self.first * energy[:-1] + self.last * energy[1:] + self.force * force


def minimise(
    cost: Quadratic, limits: Inequalities, scale: Array, energy: Array, force: Array
) -> tuple[Array, Array] | None:
    """From a feasible point, whose first energy stays. `scale` is a stage's typical multiplier."""
    slope, slack = cost.slope(energy, force), limits.product(energy, force) - limits.bound
    from_here = Quadratic(cost.bands, cost.curvature, slope)
    within = Inequalities(limits.first, limits.last, limits.force, -slack)
    step = by_guessing(from_here, within, scale) or by_piqp(from_here, within, scale)
    return None if step is None else (energy + step[0], force + step[1])


def by_guessing(cost: Quadratic, limits: Inequalities, scale: Array) -> tuple[Array, Array] | None:
    """A guess is right if just its own constraints are violated: no other is then broken,
    and no multiplier is negative."""
    binds, penalty = limits.bound > -TIGHT, PENALTY_WEIGHT * scale
    for _ in range(GUESSES):
        if (step := _with_penalties(cost, limits, binds * penalty)) is None:
            return None
        violated = limits.product(*step) < limits.bound
        if np.array_equal(violated, binds):
            return step
        binds = violated
    return None


def _with_penalties(
    cost: Quadratic, limits: Inequalities, weight: Array
) -> tuple[Array, Array] | None:
    """Each stage's force is eliminated, which leaves a banded system in the energies."""
    n = len(cost.curvature)
    rows = np.array([limits.first, limits.last, limits.bound])
    weighted = weight * limits.force
    total = cost.curvature + (weighted * limits.force).sum(axis=0)
    if not total.all():
        return None
    # The force that the penalties want is -share . (E[k], E[k + 1], -1).
    share = (weighted * rows).sum(axis=1) / total
    rest = rows - limits.force * share[:, None]
    products = np.einsum("ick,jck->ijk", weight * rest[:2], rest)
    products += cost.curvature * share[:2, None] * share
    pulls = products[:, 2] + cost.gradient[n + 1 :] * share[:2]

    bands, right = cost.bands.copy(), -cost.gradient[: n + 1]
    bands[0, :-1] += products[0, 0]
    bands[0, 1:] += products[1, 1]
    bands[1, :-1] += products[0, 1]
    right[:-1] += pulls[0]
    right[1:] += pulls[1]
    _, solved, failed = dpbsv(bands[:, 1:], right[1:], lower=1)
    energy = np.concatenate([[0.0], solved])
    force = share[2] - share[0] * energy[:-1] - share[1] * energy[1:]
    return None if failed else (energy, force - cost.gradient[n + 1 :] / total)


def by_piqp(cost: Quadratic, limits: Inequalities, scale: Array) -> tuple[Array, Array] | None:
    solver, per_cost = piqp.SparseSolver(), 100 / scale.mean()
    solver.settings.eps_abs = solver.settings.eps_rel = TOLERANCE
    solver.settings.eps_duality_gap_rel = TOLERANCE / 10
    solver.setup(
        P=sparse.csc_matrix(cost.hessian[1:, 1:] * per_cost),
        c=cost.gradient[1:] * per_cost,
        G=sparse.csc_matrix(limits.rows[:, 1:]),
        h_l=limits.bound.ravel(),
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    z = np.r_[0.0, solver.result.x]
    return z[: len(scale) + 1], z[len(scale) + 1 :]
