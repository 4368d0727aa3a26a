"""The controller's QP in the form that general solvers take, and QPALM and OSQP tuned on it."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import osqp
import piqp
import qpalm
from scipy import sparse

from codegen.units import KMH, Array

# A peer may be this far from the exact plan at any node.
ALLOWED_ERROR_KMH = 0.1
UNBOUNDED = 1e20
Settings = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Qp:
    """That of planner/qp/state.h, by its fields' names. The nodes' fields leave out the first.

    The unknowns are the nodes' energies, and then the forces. The accelerations are eliminated.
    """

    fields: dict[str, Array]
    speed_mps: Array  # planned, to turn an error of energy into one of speed

    @cached_property
    def matrices(self) -> tuple[sparse.csc_array, Array, sparse.csc_array, Array, Array]:
        """P, q, A, l and u, with the cost in units of a mean stage's price of force."""
        f, n = self.fields, len(self.speed_mps)
        one, before, diagonal = sparse.eye_array(n), sparse.eye_array(n, k=-1), sparse.diags_array
        length, given = f["length"], f["given"]
        gain, mean = diagonal(1 / length) @ (one - before), (one + before) / 2
        jerk, comfort = (one - before) @ gain, 2 * f["comfort_weight"] * length
        jerking = 4 * f["jerk_weight"] / (length + np.r_[length[0], length[:-1]])
        by_energy = diagonal(f["energy_weight"]) + gain.T @ diagonal(comfort) @ gain
        by_energy += jerk.T @ diagonal(jerking) @ jerk
        prices = f["energy_price"] + gain.T @ (comfort * given)
        prices += jerk.T @ (jerking * (given - f["given_before"]))
        by_force = 2 * length * f["force_weight"]
        prices = np.r_[prices, length * f["force_price"] - by_force * f["force_centre"]]
        net, load = gain + diagonal(f["drag"]) @ mean, given + f["resistance"]
        none = np.full(n, UNBOUNDED)
        rows, low, high = zip(
            ([one, None], f["energy_low"], f["energy_high"]),
            ([gain, None], f["acceleration_low"] - given, none),
            ([net - diagonal(f["force_high_slope"]) @ mean, None], -none, f["force_high"] - load),
            ([-diagonal(f["force_low_slope"]) @ mean, one], f["force_low"], none),
            ([-net, one], load, none),
            strict=True,
        )
        unit = np.mean(length * f["force_price"])
        hessian = sparse.block_diag([by_energy, diagonal(by_force)], format="csc") / unit
        limits = sparse.block_array(rows, format="csc")
        return hessian, prices / unit, limits, np.concatenate(low), np.concatenate(high)

    @cached_property
    def exact_energy(self) -> Array:
        hessian, prices, limits, low, high = self.matrices
        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-11
        low, high = (np.where(abs(x) < UNBOUNDED, x, np.copysign(np.inf, x)) for x in (low, high))
        matrices = {"P": sparse.csc_matrix(hessian), "G": sparse.csc_matrix(limits)}
        solver.setup(c=prices, h_l=low, h_u=high, **matrices)
        assert solver.solve() == piqp.PIQP_SOLVED
        return solver.result.x[: len(self.speed_mps)].copy()

    def error_kmh(self, energy: Array) -> float:
        apart = np.abs(energy[: len(self.speed_mps)] - self.exact_energy) / self.speed_mps
        return float(np.nan_to_num(apart, nan=np.inf).max()) / KMH


class Peer:
    """Solves consecutive QPs, each from the last plan and its multipliers, moved along the road.

    The first of each knob's values is where tuning starts.
    """

    knobs: Mapping[str, Sequence[float]]

    def __init__(self, qps: Sequence[Qp]) -> None:
        self._qps = qps
        self._hessians = _on_one_pattern([sparse.triu(qp.matrices[0]) for qp in qps])
        self._limits = _on_one_pattern([qp.matrices[2] for qp in qps])
        self.settings = {name: values[0] for name, values in self.knobs.items()}

    def solves(self, settings: Settings) -> Iterator[tuple[float, float]]:
        """The microseconds and the error of each. Building its matrices is not counted."""
        n, own = len(self._qps[0].speed_mps), dict(settings)
        unit, cost = own.pop("energy_unit"), own.pop("cost_scale")
        columns, rows = np.repeat([unit, 1], n), np.repeat([1 / unit, 1], [n, 4 * n])
        self._solver, duals = None, np.zeros(5 * n)
        for qp, hessian, limits in zip(self._qps, self._hessians, self._limits, strict=True):
            _, prices, _, low, high = qp.matrices
            data = _scaled(hessian, cost * columns, columns), cost * columns * prices
            data += _scaled(limits, rows, columns), rows * low, rows * high
            origins = qp.fields["origin"].astype(int).clip(0, n - 1)
            start = np.r_[np.zeros(n), qp.fields["force"]], duals.reshape(5, n)[:, origins].ravel()
            began = time.process_time()
            found, duals, own_s = self._solve(data, start, own)
            # CPU time includes the Python binding, and the solver's own clock any interruption.
            yield 1e6 * min(time.process_time() - began, own_s), qp.error_kmh(unit * found)

    def tune(self) -> None:
        """One knob at a time, until none helps: for the least median that is accurate enough."""
        best, tried, is_better = self._rank(self.settings, (np.inf, np.inf)), [], True
        while is_better:
            is_better = False
            for name, value in ((name, x) for name, xs in self.knobs.items() for x in xs):
                if (trial := self.settings | {name: value}) not in (self.settings, *tried):
                    tried.append(trial)
                    if (rank := self._rank(trial, best)) < best:
                        best, self.settings, is_better = rank, trial, True

    def _rank(self, settings: Settings, best: tuple[float, float]) -> tuple[float, float]:
        """The worst error, if it is too large, and the median. It ends when it cannot win."""
        times, worst = [], ALLOWED_ERROR_KMH
        for took_us, error_kmh in self.solves(settings):
            times.append(took_us)
            worst = max(worst, error_kmh)
            is_slower = sum(each > best[1] for each in times) > len(self._qps) / 2
            if worst > best[0] or (worst == best[0] and is_slower):
                return np.inf, np.inf
        return worst, float(np.median(times))

    def _solve(self, data, start, settings) -> tuple[Array, Array, float]:
        raise NotImplementedError


class Osqp(Peer):
    knobs = {  # noqa: RUF012
        "eps_abs": (1e-4, 1e-5, 3e-5, 3e-4, 1e-3, 3e-3, 1e-2),
        "energy_unit": (100, 10, 30, 300, 1000),
        "cost_scale": (1, 0.01, 0.1, 10, 100),
        "scaling": (0, 2, 10),
        "rho": (1.0, 0.1, 10.0),
        "adaptive_rho_interval": (50, 25, 200),
        "check_termination": (10, 5, 25),
        "alpha": (1.6, 1.8),
    }

    def _solve(self, data, start, settings):
        hessian, prices, limits, low, high = data
        if self._solver:
            self._solver.update(Px=hessian.data, Ax=limits.data, q=prices, l=low, u=high)
        else:
            self._solver = osqp.OSQP()
            fixed = {"verbose": False, "eps_rel": 0, "max_iter": 10_000, "check_dualgap": False}
            self._solver.setup(*data, **fixed, **settings)
        self._solver.warm_start(*start)
        result = self._solver.solve(raise_error=False)
        return result.x, result.y, result.info.run_time


class Qpalm(Peer):
    knobs = {  # noqa: RUF012
        "eps_abs": (1e-4, 1e-5, 3e-5, 3e-4, 1e-3, 3e-3, 1e-2),
        "energy_unit": (100, 10, 30, 300, 1000),
        "cost_scale": (1, 0.01, 0.1, 10, 100),
        "scaling": (0, 2, 10),
        "sigma_init": (20.0, 2.0, 200.0, 2000.0, 2e4),
        "eps_abs_in": (1.0, 1e-2, 1e-4),
        "delta": (100.0, 10.0, 1000.0),
        "proximal": (1, 0),
    }

    def _solve(self, data, start, settings):
        hessian, prices, limits, low, high = data
        if self._solver:
            self._solver.update_Q_A(hessian.data, limits.data)
            self._solver.update_q(prices)
            self._solver.update_bounds(low, high)
        else:
            problem, chosen = qpalm.Data(*reversed(limits.shape)), qpalm.Settings()
            problem.Q, problem.q, problem.A, problem.bmin, problem.bmax = data
            fixed = {"verbose": 0, "eps_rel": 0, "eps_rel_in": 0, "max_iter": 1000}
            for name, value in (fixed | settings).items():
                setattr(chosen, name, value)
            self._solver = qpalm.Solver(problem, chosen)
        self._solver.warm_start(*start)
        self._solver.solve(asynchronous=False)
        solution = self._solver.solution
        return solution.x.copy(), solution.y.copy(), self._solver.info.run_time


def _on_one_pattern(matrices: Sequence[sparse.sparray]) -> list[sparse.csc_matrix]:
    """With explicit zeros, so that a solver updates values alone."""
    pattern = sparse.csc_matrix(sum(map(abs, matrices)))
    pattern.sort_indices()
    places = pattern.tocoo()
    values = (sparse.csr_array(each)[places.row, places.col] for each in matrices)
    return [sparse.csc_matrix((x, pattern.indices, pattern.indptr), pattern.shape) for x in values]


def _scaled(matrix: sparse.csc_matrix, rows: Array, columns: Array) -> sparse.csc_matrix:
    scaled = matrix.copy()
    scaled.data *= rows[matrix.indices] * np.repeat(columns, np.diff(matrix.indptr))
    return scaled
