"""A campaign: draw the drives, spread them over the workers, and sort what comes back."""

import os
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from codegen.errors import check_choice, check_count
from codegen.files.journal import open_journal
from codegen.generated import Controller, Start
from codegen.interface.bus import BusName
from codegen.native.compiler import VECTOR_FLAGS
from firmware_sim.checks.abilities import abilities_of
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.findings import Finding
from firmware_sim.experiments.buses import check_bus, on_a_drawn_bus
from firmware_sim.experiments.campaign.conditions import TRAFFIC_SHARE
from firmware_sim.experiments.campaign.draws import description, draw_world
from firmware_sim.experiments.campaign.results import Campaign, Outcome, outcome_of
from firmware_sim.experiments.campaign.resuming import journal_name, note_outcome, noted_outcomes
from firmware_sim.experiments.trial import UndrivableError, allowance_s, try_world
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.route.road import Road
from firmware_sim.workers.cluster import ClusterLostError
from firmware_sim.workers.pool import Workers
from firmware_sim.workers.progress import Progress, silent
from firmware_sim.workers.sandbox import Lost, watchdog
from firmware_sim.world.baselines.rules import BaselineName
from firmware_sim.world.mission import Mission
from firmware_sim.world.plant.truck import truck_of
from firmware_sim.world.world import World

DRIVES = 1000
MAX_DRIVES = 100_000_000
INTERRUPTED = "it was interrupted"
# Fused multiplications would make the results depend on the worker's processor.
FLAGS = (*VECTOR_FLAGS, "-ffp-contract=off")


@dataclass(frozen=True, eq=False)
class Job:
    """What a worker needs to make any drive from its number."""

    controller: Controller
    routes: tuple[Road, ...]
    seed: int
    baseline: BaselineName
    keeps_trace: bool
    flags: tuple[str, ...] = FLAGS
    traffic: bool = False
    bus: BusName | None = None

    @cached_property
    def start(self) -> Start:
        return self.controller.starter(self.controller.library(self.flags))

    def prepare(self) -> None:
        """All that is compiled or tabulated once, so that no drive's watchdog counts it."""
        vehicle = self.controller.design.vehicle
        _ = self.start, truck_of(vehicle), abilities_of(vehicle)

    def world(self, number: int) -> World:
        # A stored controller that cannot be told of traffic meets none unless that is asked for.
        usual = TRAFFIC_SHARE if "observe_traffic" in self.controller.calls else 0.0
        design, share = self.controller.design, 1.0 if self.traffic else usual
        drawn = draw_world(design, self.routes, self.seed, number, share)
        drawn = on_a_drawn_bus(drawn, self.seed, number) if self.bus else drawn
        return replace(drawn, baseline=self.baseline)

    def __call__(self, number: int) -> tuple[Outcome, Evidence | None]:
        world = self.world(number)
        named = number, world.road.name, description(world)
        try:
            with watchdog(allowance_s(world)):
                seen = try_world(self.start(world.calibration), world)
        except UndrivableError as error:
            return Outcome(*named, undrivable=str(error)), None
        return outcome_of(*named, seen), seen if self.keeps_trace else None

    def lost(self, number: int, how: Lost) -> Outcome:
        world = self.world(number)
        finding = Finding(None, str(how), cause="hang" if how.hung else "crash", is_unsafe=True)
        return Outcome(number, world.road.name, description(world), (finding,))


def campaign(
    controller: Controller,
    routes: Sequence[Road] = (),
    *,
    drives: int = DRIVES,
    seed: int = 1,
    baseline: BaselineName = "cruise",
    traffic: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    only: int | None = None,
    progress: Progress = silent,
    journal_folder: str | os.PathLike[str] | None = None,
    bus: BusName | None = None,
) -> Campaign:
    """Drive the compiled controller through seeded drives, on synthetic roads and on `routes`.

    `traffic` puts vehicles ahead in every drive, and not only in a share of them.
    `only` makes that one drive, and keeps its trace. After Ctrl-C or the loss of a cluster, the
    result holds the finished drives, and its `stopped` says why. With `journal_folder`, each drive
    is noted there as it ends, and the same call later makes only those that are missing.
    """
    check_numbers(drives, seed, only)
    check_bus(controller, bus)
    place, design = Workers(workers, scheduler), controller.design
    check_choice("baseline", baseline, BaselineName)
    controller.library(FLAGS)  # once, and not by each worker of this machine
    for road in routes:
        drive_baseline(World(design, road, Mission.suiting(design.model), baseline=baseline))
    numbers = range(1, drives + 1) if only is None else range(only, only + 1)
    warnings = tuple(f"{road.name}: {warning}" for road in routes for warning in road.warnings)
    result = Campaign(design, seed, baseline, len(numbers), warnings)
    job = Job(controller, tuple(routes), seed, baseline, only is not None, FLAGS, traffic, bus)
    task = f"Driving {len(numbers):,} drives" if only is None else f"Driving drive {only}"
    if journal_folder is not None and only is None:
        name = journal_name(controller, job.routes, drives, seed, baseline, job.flags, traffic, bus)
        result.journal = Path(journal_folder, name)
    try:
        with ExitStack() as held:
            journal = result.journal and held.enter_context(open_journal(result.journal))
            is_done = bytearray(len(numbers))
            for outcome in noted_outcomes(journal) if journal else ():
                is_done[numbers.index(outcome.number)] = True
                result.add(outcome)
                result.resumed += 1
            progress(task, result.resumed / len(numbers))
            missing = (number for number, done in zip(numbers, is_done, strict=True) if not done)
            finished = held.enter_context(closing(place.run(job, missing)))
            for count, (number, answer) in enumerate(finished, start=result.resumed + 1):
                if isinstance(answer, Lost):
                    answer = job.lost(number, answer), None
                outcome, result.evidence = answer
                if journal:
                    note_outcome(journal, outcome)
                result.add(outcome)
                progress(task, count / len(numbers))
    except KeyboardInterrupt:
        result.stopped = INTERRUPTED
    except ClusterLostError as error:
        result.stopped = str(error)
    return result


def check_numbers(drives: int, seed: int, only: int | None) -> None:
    check_count("drives", drives, 1, MAX_DRIVES)
    check_count("seed", seed, 0, 2**63 - 1)
    if only is not None:
        check_count("only", only, 1, MAX_DRIVES)
