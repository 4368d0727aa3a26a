"""The optimum of one update's problem with the time term exact, by a conic solver."""

import clarabel
import numpy as np
from scipy import sparse

from codegen.units import Array
from firmware_sim.reference.planner.qp.problem import Problem


def conic_optimum(problem: Problem) -> Array:
    """The nodes' energies. The force limits stay the problem's tangents.

    Beside the energies and forces there is a speed v per node with v^2 <= 2 E, and a pace t per
    stage with t (v + v') >= 2. A third cone per stage bounds the corner's cost. Each has a
    price, so all hold with equality at the optimum.
    """
    cost, limits, length = problem.quadratic_cost(), problem.inequalities(), problem.road.length
    n, size = len(length), 2 * len(length) + 1
    every = sparse.eye_array(size + 3 * n + 1, format="csr")
    energy, force = every[: n + 1], every[n + 1 : size]
    speed, pace, corner = every[size : -2 * n], every[-2 * n : -n], every[-n:]
    typical = float(np.sqrt(2 * problem.guess.mean()))

    # Each cone is (a + b, a - b, 2 c), which says a b >= c^2. The pace is in units of 1 / typical.
    square = 2 * energy / typical**2
    mean = (speed[:-1] + speed[1:]) / (2 * typical)
    speed_rows, speed_constants = _cones((square, 1), (square, -1), (2 * speed / typical, 0))
    pace_rows, pace_constants = _cones((pace + mean, 0), (pace - mean, 0), (0 * pace, 2))
    width, rolling = problem.physics.corner_width, problem.physics.rolling_force
    corner_rows, corner_constants = _cones((corner, 0), (force, -rolling), (0 * force, width))

    # Clarabel wants b - A z in the cones.
    linear = [every[:1], -limits.rows @ every[:size]]
    a = sparse.vstack([*linear, -speed_rows, -pace_rows, -corner_rows])
    b = np.r_[problem.guess[0], -limits.bound.ravel()]
    b = np.r_[b, speed_constants, pace_constants, corner_constants]
    cones = [
        clarabel.ZeroConeT(1),
        clarabel.NonnegativeConeT(limits.bound.size),
        *[clarabel.SecondOrderConeT(3)] * (3 * n + 1),
    ]
    scale = 1 / (problem.physics.force_price * length.mean())
    hessian = sparse.triu(every[:size].T @ cost.hessian @ every[:size], format="csc")
    gradient = np.r_[cost.gradient, np.zeros(n + 1), problem.time_price * length / typical]
    # A diesel has no corner, and its cones need some price to stay bounded.
    least = 1e-9 * problem.physics.force_price
    gradient = np.r_[gradient, max(problem.physics.corner_price, least) * length]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = 1e-10
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix(hessian * scale),
        gradient * scale,
        sparse.csc_matrix(a),
        b,
        cones,
        settings,
    )
    found = solver.solve()
    if found.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        raise ArithmeticError(f"Clarabel ended with {found.status}")
    return np.array(found.x[: n + 1])


def _cones(*entries: tuple[sparse.csr_array, float]) -> tuple[sparse.csr_array, Array]:
    """From each entry's rows and constant for all cones, the rows in order of the cones."""
    count = entries[0][0].shape[0]
    order = np.arange(len(entries) * count).reshape(-1, count).T.ravel()
    rows = sparse.vstack([rows for rows, _ in entries], format="csr")
    return rows[order], np.tile([float(constant) for _, constant in entries], count)
