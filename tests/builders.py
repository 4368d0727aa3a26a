"""Vehicles, controllers and synthetic roads that many tests share."""

import subprocess
from functools import cache

import numpy as np

import ecodrive
from codegen.design.design import design_controller
from codegen.design.options import Options
from codegen.generated import bare_controller
from codegen.units import KMH
from firmware_sim.route.road import Road, Stop

SOLVERS = [("acados", "float64"), ("standalone", "float32"), ("standalone", "float64")]
TRUCKS = ["diesel", "electric"]

vehicle = cache(ecodrive.load_vehicle)


@cache
def controller(truck="diesel", solver="standalone", precision=None, horizon=50, **options):
    """Just enough of one to run."""
    chosen = Options(horizon, solver=solver, precision=precision, **options)
    return bare_controller(design_controller(vehicle(truck), chosen))


@cache
def package(solver="standalone", **options):
    """A whole generated folder."""
    return ecodrive.generate(vehicle("diesel"), 50, solver=solver, **options)


def road(length_m, grade=lambda distance: 0 * distance, limits=(), stops=(), spacing_m=50):
    """Limits are (from, to, km/h), and stops (place, dwell)."""
    distance = np.linspace(0, length_m, round(length_m / spacing_m) + 1)
    elevation = np.r_[0, np.cumsum(grade(distance[:-1]) * np.diff(distance))]
    top = np.full_like(distance, np.inf)
    for start, end, kmh in limits:
        top[(distance >= start) & (distance < end)] = kmh * KMH
    return Road("test road", distance, elevation, 0 * distance, top, tuple(Stop(*s) for s in stops))


def hills(length_m=12_000, **features):
    return road(length_m, lambda s: 0.03 * np.sin(s / 600) + 0.008 * np.sin(s / 170), **features)


def road_file(folder, length_m=3000, name="road.csv"):
    made = hills(length_m)
    rows = np.c_[made.distance_m, made.elevation_m]
    np.savetxt(folder / name, rows, "%.3f", ",", header="distance_m,elevation_m", comments="")
    return folder / name


def failures(simulation):
    return [check for check in simulation.checks if not check.passed]


def run(*command, cwd=None, env=None):
    """A tool's output. Fails the test with it if the tool does."""
    done = subprocess.run([*map(str, command)], cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr
