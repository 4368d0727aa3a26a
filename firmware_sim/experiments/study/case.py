"""One drive of the study: the generated standalone C in closed loop against a baseline."""

from dataclasses import dataclass, field, replace

from codegen.design.design import Design
from codegen.errors import InputError
from codegen.generated import bare_controller
from codegen.interface.structs import Calibration
from firmware_sim.experiments.study.outcome import Outcome, outcome_of
from firmware_sim.loop.baseline import drive_baseline
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.driving import drive
from firmware_sim.route.road import Road
from firmware_sim.world.baselines.rules import BaselineName
from firmware_sim.world.mission import Mission
from firmware_sim.world.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Case:
    """The calibration is given at init, so cases that differ in it share one compiled library."""

    design: Design
    road: Road
    mission: Mission
    calibration: Calibration
    scenario: Scenario = field(default_factory=Scenario)
    baseline: BaselineName = "cruise"
    is_plotted: bool = False

    def drive_baseline(self) -> Drive:
        return drive_baseline(self.design, self.road, self.mission, self.scenario, self.baseline)

    def run(self) -> tuple[Outcome, Drive | None]:
        """A drive is large, so only one that is plotted comes back from its worker."""
        baseline, design = self.drive_baseline(), replace(self.design, calibration=self.calibration)
        controller = bare_controller(self.design).start(self.calibration)
        ours = drive(controller, design, self.road, self.mission, self.scenario, baseline.goal)
        if not ours.finished:
            raise InputError(
                f"{design.vehicle.name} stopped at km {ours.distance_m[-1] / 1000:.1f} of "
                f"{self.road.name}, so there is no saving to study. ecodrive simulate shows why."
            )
        return outcome_of(design, baseline, ours), ours if self.is_plotted else None
