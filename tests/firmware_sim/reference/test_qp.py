"""The reference's two ways to solve a QP, against each other."""

import numpy as np
import pytest

from firmware_sim.reference.planner.qp.solver import Inequalities, Quadratic, by_guessing, by_piqp


def random_qp(random, stages):
    """Strictly convex, with zero as a feasible point."""
    bands = random.uniform(-1, 1, (3, stages + 1)) + np.array([[6], [0], [0]])
    cost = Quadratic(bands, random.uniform(1, 2, stages), random.normal(0, 2, 2 * stages + 1))
    factors = random.normal(size=(3, 2, stages))
    return cost, Inequalities(*factors, -random.uniform(0, 1, (2, stages))), np.ones(stages)


@pytest.mark.parametrize("stages", [1, 2, 30])
def test_a_guess_that_is_accepted_is_piqps_solution(stages):
    random, accepted = np.random.default_rng(stages), 0
    for _ in range(30):
        qp = random_qp(random, stages)
        if (found := by_guessing(*qp)) is not None:
            accepted += 1
            assert np.r_[found] == pytest.approx(np.r_[by_piqp(*qp)], abs=1e-4)
    assert accepted >= 20


def test_the_slope_is_that_of_the_hessian():
    random = np.random.default_rng(0)
    cost, z = random_qp(random, 7)[0], random.normal(size=15)
    assert cost.slope(z[:8], z[8:]) == pytest.approx(cost.hessian @ z + cost.gradient)
