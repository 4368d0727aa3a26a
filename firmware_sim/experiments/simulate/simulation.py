"""Software in the loop: the compiled controller, the reference and the baseline on one plant."""

import os
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.generated import Controller
from codegen.interface.bus import BusName
from codegen.interface.structs import Calibration, Status
from codegen.units import KMH, KWH
from firmware_sim.backends.processor import ProcessorRun, TargetName, open_processor, run_on
from firmware_sim.backends.serial_line import BAUD
from firmware_sim.checks import verdict
from firmware_sim.checks.agreement import Agreement, Witness, agreement_of
from firmware_sim.checks.energy import (
    Tariff,
    consumption,
    energy_flow_kwh,
    percent_below,
    saving_percent,
)
from firmware_sim.checks.evidence import Evidence
from firmware_sim.experiments.buses import check_bus
from firmware_sim.experiments.optimum.dynamic_programming import BestTrip, best_trip
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.drive import Drive, Pedals
from firmware_sim.loop.driving import drive
from firmware_sim.route.road import Road
from firmware_sim.workers.progress import Progress, silent
from firmware_sim.world.baselines.rules import BaselineName
from firmware_sim.world.bus import Bus
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario, with_charges, with_traffic
from firmware_sim.world.world import World

# A smaller possible saving is within the error of the dynamic program, and has no share.
MIN_POSSIBLE_PERCENT = 0.1


@dataclass(frozen=True, eq=False)
class Simulation:
    """Three drives, and the best possible trip if it was asked for.

    `cruise` is whichever baseline was chosen. `reference` starts from the C's truck at every plan.
    """

    world: World
    controller: Drive
    reference: Drive | None
    cruise: Drive
    checks: list[verdict.Check]
    optimum: BestTrip | None = None
    compared: Drive = field(kw_only=True)  # `controller`, but on this machine and with whole plans
    agreement: Agreement | None = field(kw_only=True)
    baseline: BaselineName = field(kw_only=True)
    tariff: Tariff = field(kw_only=True)
    processor: ProcessorRun | None = field(default=None, kw_only=True)  # of `controller`
    # In traffic: of two more drives, with the slipstream if these have none, and the reverse.
    other_saving_percent: float | None = field(default=None, kw_only=True)

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    @cached_property
    def saving_percent(self) -> float | None:
        """None if the controller did not reach the road's end."""
        return _saving(self.world, self.cruise, self.controller)

    @property
    def deadline_met(self) -> bool:
        return any(check.name == "late" and check.passed for check in self.checks)

    @property
    def possible_saving_percent(self) -> float | None:
        best = self.optimum
        return percent_below(self.world.vehicle, self.cruise, best.energy_j) if best else None

    @property
    def share_percent(self) -> float | None:
        """Of the possible saving."""
        saving, possible = self.saving_percent, self.possible_saving_percent or 0.0
        if saving is None or possible < MIN_POSSIBLE_PERCENT:
            return None
        return 100 * saving / possible

    def summary(self) -> dict[str, Any]:
        """What `simulate --json` prints."""
        world, ours = self.world, self.controller
        capacity_j, seen = world.vehicle.brake_heat_capacity_j, Evidence(world, ours, self.cruise)
        # A truck that stops on the way is set beside the baseline's drive to the same place.
        cruise = self.cruise if ours.finished else self.cruise.up_to(float(ours.distance_m[-1]))
        summary = {
            "passed": self.passed,
            "saving_percent": self.saving_percent,
            "stopped_at_km": None if ours.finished else float(ours.distance_m[-1]) / 1000,
            "vehicle": world.design.vehicle.name,
            "route": world.road.name,
            "warnings": list(world.road.warnings),
            "unused_columns": list(world.road.unused_columns),
            "scenario": world.scenario.name,
            "baseline": self.baseline,
            "options": asdict(world.design.options),
            "mission": asdict(world.mission),
            "deadline_s": ours.deadline_s,
            "deadline_met": self.deadline_met,
            "deadline_impossible": any(c.name == "later than flat out" for c in self.checks),
            "slowed_by": verdict.slowed_by(seen),
            "baseline_is_slower": seen.baseline_is_slower,
            "brake_heat_capacity_mj": capacity_j and capacity_j / 1e6,
            "controller": self._figures(ours) | {"fallbacks": ours.fallbacks},
            "cruise": self._figures(cruise),
            "reference": self.agreement and asdict(self.agreement),
            "processor": self.processor and asdict(self.processor),
            "checks": [asdict(check) | {"passed": check.passed} for check in self.checks],
        }
        if battery := world.vehicle.battery:
            summary["charge"] = {
                "start_percent": float(ours.steps.soc_percent[0]),
                "wanted_percent": world.scenario.arrival_soc_percent,
                "empty_percent": battery.min_soc_percent,
                "first_warning": _first_low_charge(ours),
            }
        if (scenario := world.scenario).has_acc:
            savings = self.saving_percent, self.other_saving_percent
            summary["traffic"] = {
                "leaders": scenario.leaders,
                "time_gap_s": scenario.time_gap_s,
                "slipstream": scenario.slipstream,
                "saving_without_slipstream_percent": savings[scenario.slipstream],
                "saving_with_slipstream_percent": savings[not scenario.slipstream],
            }
        if ours.bus:
            summary["bus"] = {
                "frames": ours.bus.frames,
                "lost_frames": ours.bus.lost_frames,
                "let_go_s": float(np.diff(ours.time_s) @ (ours.steps.pedals == Pedals.LET_GO)),
                "direct_saving_percent": saving_percent(world.vehicle, self.cruise, self.compared),
            }
        if self.optimum:
            summary["optimum"] = {
                "time_s": self.optimum.duration_s,
                "energy_kwh": self.optimum.energy_j / KWH,
                "saving_percent": self.possible_saving_percent,
                "share_percent": self.share_percent,
            }
        return summary

    def _figures(self, drive: Drive) -> dict[str, object]:
        vehicle, price = self.world.vehicle, self.world.design.calibration.energy_price_eur_kwh
        soc = drive.final_soc_percent
        return {
            "time_s": drive.duration_s,
            "energy_kwh": drive.energy_j / KWH,
            **consumption(vehicle, drive, self.tariff, price),
            "final_speed_kmh": drive.final_speed_mps / KMH,
            **({} if soc is None else {"final_soc_percent": soc}),
            "peak_brake_heat_mj": drive.peak_brake_heat_j / 1e6,
            "shifts": drive.shifts,
            "rolls": drive.rolls,
            "rms_jerk_mps3": drive.rms_jerk_mps3,
            "energy_flow_kwh": energy_flow_kwh(vehicle, drive),
            **(_following(drive) if self.world.scenario.has_acc else {}),
        }


def simulate(
    controller: Controller,
    road: Road,
    mission: Mission | None = None,
    scenario: Scenario | None = None,
    *,
    calibration: Calibration | None = None,
    optimum: bool = False,
    progress: Progress = silent,
    baseline: BaselineName = "cruise",
    start_soc_percent: float | None = None,
    arrival_soc_percent: float | None = None,
    price: float | None = None,
    grid_co2_g_kwh: float | None = None,
    reference: bool = True,
    target: TargetName = None,
    port: str | None = None,
    baud: int = BAUD,
    traffic: str | os.PathLike[str] | None = None,
    slipstream: bool = False,
    bus: BusName | None = None,
) -> Simulation:
    """Drive the compiled controller, the reference and the baseline, and judge the result.

    The price is of a litre of fuel or a kWh from the battery, and only goes into the summary.
    With a `target` or a `port`, the drive is that of the emulator or the board, and is compared
    with this machine's. With `bus`, or a scenario that has one, it goes through the adapter.
    `traffic` is leader, column, cut-ins, jam, sumo, or a file with a leader's speed over time.
    """
    mission, tariff = mission or Mission(), Tariff(price, grid_co2_g_kwh)
    scenario = with_charges(scenario or Scenario(), start_soc_percent, arrival_soc_percent)
    scenario = with_traffic(scenario, traffic, slipstream, mission.cruise_kmh)
    if optimum and scenario.has_acc:
        raise InputError("`optimum` is that of an empty road. Leave it out, or the traffic.")
    if bus and not scenario.bus:
        scenario = scenario.model_copy(update={"bus": Bus()})
    check_bus(controller, bus or ("j1939" if scenario.bus else None), target or port)
    world = World(controller.design, road, mission, scenario, baseline)
    if calibration or world.calibration != world.design.calibration:
        world = world.with_calibration(calibration or world.design.calibration)
        calibration = world.calibration
    instance, remote, run = controller.start(calibration), None, None
    with open_processor(controller, target, port, baud) as processor:
        cruise = drive_baseline(world, partial(progress, "Driving the baseline"))
        world = world.with_goal(cruise.goal)
        if processor:
            there, doing = processor.start(calibration), f"Driving on {processor.name}"
            remote = drive(there, world, on_progress=partial(progress, doing))
            run = run_on(processor, [there.costs])

    # The reference plans in no time, so it is compared with plans that are made whole.
    witness = Witness(world.design, instance) if reference else None
    whole = world.with_scenario(slice_period_s=None, bus=None)
    on_progress = partial(progress, "Driving the generated C" + " and the reference" * reference)
    on_host = compared = drive(instance, whole, on_progress=on_progress, shadow=witness)
    if scenario.slice_period_s or scenario.bus:
        on_host = drive(controller.start(calibration), world, keeps_logs=True)
    ours = remote or on_host
    seen = Evidence(world, ours, cruise)
    agreement = agreement_of(controller, world.vehicle, compared, witness) if witness else None
    if agreement:
        checks = verdict.checks(seen, compared, agreement)
    else:
        checks = verdict.checks_alone(seen, compared)
    if remote:
        checks += verdict.host_checks(seen, on_host)

    best, on_progress = None, partial(progress, "Finding the optimum")
    if optimum:
        best = best_trip(world.design, road, scenario, cruise, on_progress)
    extras: dict[str, Any] = {"compared": compared, "agreement": agreement, "baseline": baseline}
    extras |= {"tariff": tariff, "processor": run}
    if scenario.has_acc:
        progress(f"Driving with{'out' * scenario.slipstream} the slipstream", 0.0)
        other = world.with_goal(None).with_scenario(slipstream=not scenario.slipstream)
        its_cruise = drive_baseline(other)
        its_own = drive(controller.start(calibration), other.with_goal(its_cruise.goal))
        extras["other_saving_percent"] = _saving(other, its_cruise, its_own)
    return Simulation(world, ours, compared.twin, cruise, checks, best, **extras)


def _saving(world: World, baseline: Drive, ours: Drive) -> float | None:
    return saving_percent(world.vehicle, baseline, ours) if ours.finished else None


def _following(drive: Drive) -> dict[str, object]:
    gaps_m = drive.steps.gap_m[np.isfinite(drive.steps.gap_m)]
    return {
        "acc_takeovers": drive.acc_takeovers,
        "held_by_acc_percent": 100 * float(drive.held_by_acc.mean()),
        "median_gap_m": float(np.median(gaps_m)) if len(gaps_m) else None,
        "least_time_gap_s": drive.least_time_gap_s,
        "collisions": len(drive.collisions_m),
    }


def _first_low_charge(ours: Drive) -> dict[str, float] | None:
    """Where a plan first said that the charge is out of reach, and the charge that it expected."""
    for k in (ours.plans.status == Status.LOW_CHARGE).nonzero()[0][:1]:
        place_km, expected = ours.plans.position_m[k] / 1000, ours.plans.arrival_soc_percent[k]
        return {"at_km": float(place_km), "expected_percent": float(expected)}
    return None
