"""The non-negative power fits: the paper's, and ones made where the truck really operates."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from codegen.design.model import ModelName, PowerFit
from codegen.errors import InputError
from codegen.units import GRAVITY_MPS2, KMH, Array
from codegen.vehicle.powertrain import Powertrain

MOTORWAY_SPEEDS_MPS = (60 * KMH, 90 * KMH)
# How far the force strays from that of a level road, as a grade: typical of rolling motorways.
GRADE_SPREAD = 0.015
CORNER_MPS2 = 0.002  # the width over which a motor's corner is rounded
ROLLING_MPS2 = [0.002 * step for step in range(0, -16, -1)]  # where it may lie
SPEED_SAMPLES = 16
FORCE_SAMPLES = 161


@dataclass(frozen=True, eq=False)
class Samples:
    """The map in the best gear over its motorway envelope: a row per speed, by rising force."""

    speed: Array
    force: Array
    power: Array
    weight: Array  # how much of its driving a truck does there; the sum is 1


def sample_map(powertrain: Powertrain, top_speed_mps: float) -> Samples:
    vehicle = powertrain.vehicle
    band = np.array(MOTORWAY_SPEEDS_MPS) * min(1.0, top_speed_mps / MOTORWAY_SPEEDS_MPS[1])
    speeds = np.linspace(band[0], band[1], SPEED_SAMPLES)
    lowest, highest = powertrain.force_range(speeds)
    force = np.linspace(lowest, highest, FORCE_SAMPLES, axis=1)
    speed = np.broadcast_to(speeds[:, None], force.shape)
    weight_n = vehicle.mass_kg * GRAVITY_MPS2
    level = powertrain.air_drag_n(speed) + weight_n * vehicle.rolling_resistance
    # A Cauchy weight: its tails keep full load and full recuperation in the fit.
    weight = 1 / (1 + ((force - level) / (GRADE_SPREAD * weight_n)) ** 2)
    return Samples(speed, force, powertrain.best_power(speed, force), weight / weight.sum())


def fit_power(powertrain: Powertrain, samples: Samples, model: ModelName) -> PowerFit:
    if model == "paper":
        fit = _paper_fit(samples, powertrain.is_diesel)
    elif powertrain.is_diesel:
        fit = _fuel_cut_fit(samples)
    else:
        fit = _motor_fit(samples, powertrain.vehicle.mass_kg)
    if not fit.p2 > 0:
        raise InputError(
            f"{powertrain.vehicle.name}: the map's power does not rise with torque. "
            "Check the order and the units of its columns."
        )
    return fit


def _paper_fit(samples: Samples, is_diesel: bool) -> PowerFit:
    """Every point counts the same. The diesel's fit is affine in force, and only for F >= 0."""
    v, force = samples.speed, samples.force
    terms = [np.ones_like(v), v**3, v * force]
    if is_diesel:
        p0, p1, p2 = _non_negative_fit(terms, samples.power, (force >= 0).astype(float))
        return PowerFit(p0, p1, p2, 0.0)
    p0, p1, p2, p3 = _non_negative_fit([*terms, v * force**2], samples.power, np.ones_like(v))
    return PowerFit(p0, p1, p2, p3)


def _fuel_cut_fit(samples: Samples) -> PowerFit:
    """Force counts from the engine's drag in gear, where no fuel flows."""
    coast = float(samples.force[:, 0].mean())
    v, load = samples.speed, samples.force - coast
    p2, p3 = _non_negative_fit([v * load, v * load**2], samples.power, samples.weight)
    return PowerFit(0.0, 0.0, p2, p3, force_offset_n=coast)


def _motor_fit(samples: Samples, mass_kg: float) -> PowerFit:
    """With the corner where it fits best: a motor's own drag puts it at a small negative force."""
    fits = [_corner_fit(samples, mass_kg * at, mass_kg * CORNER_MPS2) for at in ROLLING_MPS2]
    errors = [(fit(samples.speed, samples.force) - samples.power) ** 2 for fit in fits]
    return fits[int(np.argmin([np.vdot(samples.weight, error) for error in errors]))]


def _corner_fit(samples: Samples, rolling_n: float, corner_n: float) -> PowerFit:
    """The paper's form with a corner, and a drag force that becomes the offset."""
    v, force = samples.speed, samples.force
    corner = np.hypot(force - rolling_n, corner_n)
    terms = [np.ones_like(v), v**3, v * force, v * force**2, v * corner, v]
    p0, p1, slope, p3, p4, drag = _non_negative_fit(terms, samples.power, samples.weight)
    p2 = float(np.sqrt(max(slope**2 - 4 * p3 * drag, 0.0)))
    offset_n = -2 * drag / (slope + p2) if p2 else 0.0
    return PowerFit(p0, p1, p2, p3, p4, offset_n, corner_n, rolling_n if p4 else 0.0)


def _non_negative_fit(terms: list[Array], power: Array, weight: Array) -> list[float]:
    root = np.sqrt(weight).ravel()
    columns = np.column_stack([term.ravel() * root for term in terms])
    scale = np.linalg.norm(columns, axis=0)
    return (nnls(columns / scale, power.ravel() * root)[0] / scale).tolist()
