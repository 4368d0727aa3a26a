"""The study's cases, and what it keeps of them."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from codegen.design.design import Design, design_controller
from codegen.design.model import ModelName
from codegen.design.options import HORIZONS, STEPS_M, Options
from codegen.errors import InputError
from codegen.generated import bare_controller
from codegen.interface.structs import Calibration
from codegen.native.acados import available_solvers
from codegen.vehicle.description import Vehicle
from firmware_sim.experiments.profile.profile import Profile, profile
from firmware_sim.experiments.study.convergence import Convergence, sqp_convergence
from firmware_sim.experiments.study.outcome import Outcome, outcome_of
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import drive
from firmware_sim.route.road import Road
from firmware_sim.workers.pool import run_all
from firmware_sim.workers.progress import Progress, silent
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import DeadlineChange
from firmware_sim.world.world import World

JERK_WEIGHTS = (0.0, 0.5, 5.0, 50.0, 500.0, 5000.0)
COMFORT_WEIGHT = 50.0
# A shift's torque interruption is jerk too, but the plan's own cost of jerk does not see it.
SHIFT_COST_PER_WEIGHT_EUR = 0.001
LOOK_AHEADS_KM = (1.5, 3.0, 6.0, 15.0, 50.0)
MIN_STAGES = 20
BAND_HALF_WIDTHS_KMH = (1.0, 2.5, 5.0, 10.0, 15.0)
# The paper moves the deadline with 85 of its 118 km to go. A shorter road keeps that share.
DEADLINE_MOVES_KM = (85.0, 118.0)
DEADLINE_CHANGE_PERCENT = 3.0
TIMED_HORIZONS = (50, 100, 400, 1600)
TIMED_CALLS = 40
PLOTTED = ("jerk", COMFORT_WEIGHT), ("deadline", 0)


@dataclass(frozen=True, eq=False)
class Study:
    """`comfort` and `moved_deadline` are kept whole, for their plots."""

    world: World
    cruise: Outcome
    by_jerk_weight: dict[float, Outcome]
    other_model: Outcome  # with no jerk weight
    by_look_ahead_km: dict[float, Outcome]
    by_band_width_kmh: dict[float, Outcome]
    comfort: Drive
    moved_deadline: Drive
    moved_at_m: float
    convergence: Convergence
    timing: Profile
    predictive: Outcome
    lead_in_gear: Outcome
    lead_with_neutral: Outcome | None  # None for an electric truck

    @property
    def updates_to_recover(self) -> int | None:
        """Until the predicted arrival is within 0.1 % of the moved deadline."""
        drive = self.moved_deadline
        later = (update for update in drive.updates if update.position_m >= self.moved_at_m)
        near = (abs(update.report.lateness_s) <= 1e-3 * drive.deadline_s for update in later)
        return next((count for count, is_near in enumerate(near) if is_near), None)


def study(
    vehicle: Vehicle,
    road: Road,
    mission: Mission | None = None,
    *,
    model: ModelName = "tuned",
    workers: int = 1,
    progress: Progress = silent,
) -> Study:
    """Run the paper's experiments, and vary the baseline, the look-ahead and the band's width."""
    design = _looking_ahead(
        vehicle, model, max(road.length_m, Options().horizon * Options().step_m)
    )
    world, controller = World(design, road, mission or Mission()), bare_controller(design)
    cruise, rival = drive_baseline(world), drive_baseline(world.against_predictive())
    controller.library()
    cases = _cases(world)
    jobs = [partial(run_case, case, key in PLOTTED) for key, case in cases.items()]
    results = run_all(jobs, workers, "Driving the cases", progress)
    by_key = dict(zip(cases, results, strict=True))

    def outcomes(kind: str) -> dict[float, Outcome]:
        return {key[1]: by_key[key][0] for key in sorted(by_key) if key[0] == kind}

    comfort, moved_deadline = (by_key[key][1] for key in PLOTTED)
    assert comfort and moved_deadline
    return Study(
        world=world,
        cruise=outcome_of(design, cruise, cruise),
        by_jerk_weight=outcomes("jerk"),
        other_model=outcomes("model")[0],
        by_look_ahead_km=outcomes("look-ahead"),
        by_band_width_kmh=outcomes("band"),
        comfort=comfort,
        moved_deadline=moved_deadline,
        moved_at_m=1000 * _deadline_change(road).at_km,
        predictive=outcome_of(design, rival, rival),
        lead_in_gear=outcomes("in gear")[0],
        lead_with_neutral=outcomes("neutral").get(0),
        convergence=sqp_convergence(controller, world),
        timing=profile(
            vehicle,
            road,
            TIMED_HORIZONS,
            solvers=available_solvers(),
            model=model,
            calls=TIMED_CALLS,
            progress=progress,
        ),
    )


def run_case(world: World, is_plotted: bool = False) -> tuple[Outcome, Drive | None]:
    """A drive is large, so only one that is plotted comes back from its worker."""
    design, baseline = world.design, drive_baseline(world)
    # The calibration is given at init, so that cases that differ in it share one library.
    stored = replace(design, calibration=Calibration(design.vehicle.energy_price_eur_kwh))
    ours = drive(bare_controller(stored).start(world.calibration), world.with_goal(baseline.goal))
    if not ours.finished:
        raise InputError(
            f"{design.vehicle.name} stopped at km {ours.distance_m[-1] / 1000:.1f} of "
            f"{world.road.name}, so there is no saving to study. ecodrive simulate shows why."
        )
    return outcome_of(design, baseline, ours), ours if is_plotted else None


def against_jerk(calibration: Calibration, weight: float) -> Calibration:
    shift_cost_eur = max(calibration.shift_cost_eur, SHIFT_COST_PER_WEIGHT_EUR * weight)
    return replace(calibration, jerk_weight=weight, shift_cost_eur=shift_cost_eur)


def _cases(usual: World) -> dict[tuple[str, float], World]:
    vehicle, options, mission = usual.design.vehicle, usual.design.options, usual.mission
    length_km = usual.road.length_m / 1000

    def weighted(weight: float) -> World:
        return usual.with_calibration(against_jerk(usual.calibration, weight))

    other = replace(options, model="paper" if options.model == "tuned" else "tuned")
    other_model = replace(usual, design=design_controller(vehicle, other))
    cases: dict[tuple[str, float], World] = {
        ("model", 0): other_model.with_calibration(weighted(0.0).calibration),
        ("deadline", 0): usual.with_scenario(deadline=[_deadline_change(usual.road)]),
        ("look-ahead", length_km): usual,
        ("in gear", 0): usual.against_predictive(),
        **{("jerk", weight): weighted(weight) for weight in JERK_WEIGHTS},
    }
    if vehicle.kind == "diesel":
        rolling = design_controller(vehicle, replace(options, neutral=True))
        cases["neutral", 0] = replace(usual, design=rolling).against_predictive()
    for reach in (km for km in LOOK_AHEADS_KM if km < length_km):
        shorter = _looking_ahead(vehicle, options.model, 1000 * reach)
        cases["look-ahead", reach] = replace(usual, design=shorter)
    cruise = mission.cruise_kmh
    for half in (h for h in BAND_HALF_WIDTHS_KMH if mission.overspeed_kmh <= h <= cruise):
        band = replace(mission, min_speed_kmh=cruise - half, max_speed_kmh=cruise + half)
        cases["band", 2 * half] = replace(usual, mission=band)
    return cases


def _deadline_change(road: Road) -> DeadlineChange:
    length_km = road.length_m / 1000
    at_km = length_km - DEADLINE_MOVES_KM[0] * min(1.0, length_km / DEADLINE_MOVES_KM[1])
    return DeadlineChange(at_km=at_km, change_percent=DEADLINE_CHANGE_PERCENT)


def _looking_ahead(vehicle: Vehicle, model: ModelName, reach_m: float) -> Design:
    stages = int(np.clip(np.ceil(reach_m / Options().step_m), MIN_STAGES, HORIZONS[1]))
    step_m = float(np.clip(reach_m / stages, *STEPS_M))
    return design_controller(vehicle, Options(stages, step_m, "standalone", "float64", model=model))
