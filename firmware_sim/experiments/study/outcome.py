"""The figures by which the study compares drives."""

from dataclasses import dataclass

from codegen.design.design import Design
from codegen.units import KWH
from firmware_sim.checks.energy import energy_flow_kwh, saving_percent
from firmware_sim.loop.drive import Drive


@dataclass(frozen=True)
class Outcome:
    """The saving is on the baseline whose time the drive had to keep."""

    energy_kwh: float
    energy_cost_eur: float
    saving_percent: float
    late_s: float
    rms_jerk_mps3: float
    braking_kwh: float
    fallbacks: int
    shifts: int
    rolls: int


def outcome_of(design: Design, baseline: Drive, ours: Drive) -> Outcome:
    return Outcome(
        energy_kwh=ours.energy_j / KWH,
        energy_cost_eur=ours.energy_j / KWH * design.calibration.energy_price_eur_kwh,
        saving_percent=saving_percent(design.vehicle, baseline, ours),
        late_s=ours.duration_s - ours.deadline_s,
        rms_jerk_mps3=ours.rms_jerk_mps3,
        braking_kwh=energy_flow_kwh(design.vehicle, ours)["brakes and retarder"],
        fallbacks=ours.fallbacks,
        shifts=ours.shifts,
        rolls=ours.rolls,
    )
