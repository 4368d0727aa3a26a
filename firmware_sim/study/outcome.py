"""The figures by which the study compares drives."""

from dataclasses import dataclass

from codegen.units import KWH
from firmware_sim.loop.drive import Drive
from firmware_sim.loop.world import World
from firmware_sim.validation.energy import energy_flow_kwh, saving_percent


@dataclass(frozen=True)
class Outcome:
    energy_kwh: float
    energy_cost_eur: float
    saving_percent: float
    late_s: float
    rms_jerk_mps3: float
    braking_kwh: float
    fallbacks: int


def outcome_of(world: World, baseline: Drive, ours: Drive) -> Outcome:
    return Outcome(
        energy_kwh=ours.energy_j / KWH,
        energy_cost_eur=ours.energy_j / KWH * world.design.calibration.energy_price_eur_kwh,
        saving_percent=saving_percent(world, baseline, ours),
        late_s=ours.duration_s - ours.deadline_s,
        rms_jerk_mps3=ours.rms_jerk_mps3,
        braking_kwh=energy_flow_kwh(world, ours)["brakes and retarder"],
        fallbacks=ours.fallbacks,
    )
