"""The study's report, with the paper's figures beside ours."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from codegen.files.output import Files, json_text
from codegen.units import KMH
from firmware_sim.experiments.study.experiments import (
    COMFORT_WEIGHT,
    DEADLINE_CHANGE_PERCENT,
    Study,
)
from firmware_sim.experiments.study.outcome import Outcome
from firmware_sim.report.figures import BLUE, GREY, ORANGE, panels, png
from firmware_sim.report.fit import draw_gear_map
from firmware_sim.report.page import Section, Table, render_page
from firmware_sim.report.profile import profile_plot, profile_table

# Hamednia et al., table II: energy cost in EUR and RMS jerk, for the heuristic, performance and
# comfort cases. Then the iterations that its SQP takes.
PAPER_CASES = {
    "diesel": ((65.23, 0.0024), (57.44, 0.0059), (58.97, 0.0022)),
    "electric": ((24.54, 0.0037), (24.42, 0.012), (24.55, 0.0022)),
}
PAPER_SQP_ITERATIONS = {"diesel": 7, "electric": 5}
CAVEAT = (
    "The paper's figures are for its own road, Södertälje to Norrköping, and its own maps, in open "
    "loop. Road and maps differ here, and these drives are in closed loop, so compare trends and "
    "not digits."
)
SMALLEST_PLOTTED = 1e-7


def study_summary(study: Study) -> dict[str, Any]:
    """What `study --json` prints."""

    def listed(key: str, outcomes: Mapping[float, Outcome]) -> list[dict[str, Any]]:
        return [{key: value, **asdict(outcome)} for value, outcome in outcomes.items()]

    return {
        "vehicle": study.world.design.vehicle.name,
        "route": study.world.road.name,
        "warnings": list(study.world.road.warnings),
        "model": study.world.design.model.name,
        "cases": {name: asdict(outcome) for name, outcome in _cases(study).items()},
        "predictive": {name: asdict(outcome) for name, outcome in _leads(study).items()},
        "jerk": listed("jerk_weight", study.by_jerk_weight),
        "look_ahead": listed("look_ahead_km", study.by_look_ahead_km),
        "band": listed("width_kmh", study.by_band_width_kmh),
        "updates_to_recover": study.updates_to_recover,
        "sqp": asdict(study.convergence),
        "timing": study.timing.summary()["rows"],
    }


def cases_table(study: Study) -> Table:
    paper = PAPER_CASES[study.world.design.vehicle.kind]
    theirs = [(f"{c:.2f}", f"{100 * (1 - c / paper[0][0]):.1f}", f"{j:.4f}") for c, j in paper]
    rows = [
        (
            name,
            f"{ours.energy_cost_eur:.2f}",
            f"{ours.saving_percent:.1f}",
            f"{ours.rms_jerk_mps3:.4f}",
            f"{ours.braking_kwh:.1f}",
            f"{ours.late_s:+z.1f}",
            *figures,
        )
        for (name, ours), figures in zip(_cases(study).items(), [*theirs, ("",) * 3], strict=True)
    ]
    compared = ("cost (EUR)", "saving (%)", "RMS jerk (m/s³)")
    return Table(
        ("case", *compared, "brakes (kWh)", "late (s)", *(f"paper: {x}" for x in compared)), rows
    )


def _leads_table(study: Study) -> Table:
    rows = [
        (
            name.replace("_", " "),
            f"{ours.energy_kwh:.1f}",
            f"{ours.saving_percent:.2f}",
            f"{ours.late_s:+z.1f}",
            str(ours.shifts),
            str(ours.rolls),
        )
        for name, ours in _leads(study).items()
    ]
    return Table(("driver", "energy (kWh)", "lead (%)", "late (s)", "shifts", "rolls"), rows)


def lead_line(study: Study) -> str:
    line = f"Lead over the predictive cruise control: {study.lead_in_gear.saving_percent:.2f} %"
    if rolling := study.lead_with_neutral:
        line += f", and {rolling.saving_percent:.2f} % with --neutral"
    return f"{line}."


def study_files(study: Study) -> Files:
    design, mission = study.world.design, study.world.mission
    recovery, excess = study.updates_to_recover, study.convergence.excess_cost_percent
    sections = [
        *(Section("Warning about the road", text) for text in study.world.road.warnings),
        Section(
            "Heuristic, performance and comfort",
            f"The heuristic is cruise control at {mission.cruise_kmh:g} km/h. Performance has no "
            f"weight on jerk, and comfort has {COMFORT_WEIGHT:g}, and dearer shifts to go with it. "
            "Savings are of energy alone: the paper's headline 15.71 % also charges its baseline "
            "a cost of comfort.",
            cases_table(study),
        ),
        Section(
            "Against a predictive cruise control",
            "Not in the paper. This baseline lifts off before descents, and a diesel rolls in "
            f"neutral. Both it and the controller have the band from {mission.min_speed_kmh:g} to "
            f"{mission.max_speed_kmh:g} km/h, and the controller keeps its time.",
            _leads_table(study),
        ),
        Section(
            "Energy against jerk",
            "Each point has its jerk weight beside it. In the paper, comfort costs 2.66 % of the "
            "fuel and 0.49 % of the electricity.",
            png=_jerk_plot(study),
        ),
        Section(
            "The costate, when the deadline moves",
            f"At km {study.moved_at_m / 1e3:.1f} the deadline becomes {DEADLINE_CHANGE_PERCENT:g} "
            "% later. The predicted arrival "
            + ("never gets" if recovery is None else f"takes {recovery} updates to get")
            + " within 0.1 % of it. The paper finds a few updates.",
            png=_costate_plot(study),
        ),
        Section(
            "SQP convergence",
            f"At a fixed costate the first QP is {excess[min(1, len(excess) - 1)]:.3f} % above the "
            "optimum that a conic solver finds. The paper has 0.4 %, and converges in "
            f"{PAPER_SQP_ITERATIONS[design.vehicle.kind]} iterations.",
            png=_convergence_plot(study),
        ),
        Section("Operating points", "The comfort case, once a second.", png=_points_plot(study)),
        Section(
            "Time against N",
            "On this machine, with the road divided into N stages. The paper has under 10 ms at "
            "N = 400 with HPIPM on a 2.8 GHz laptop, growing linearly.",
            profile_table(study.timing.rows),
            profile_plot(study.timing.rows),
        ),
        Section(
            "Saving against look-ahead and speed band",
            "Not in the paper. The last look-ahead is the whole trip, and each band is centred on "
            "the set speed.",
            png=_savings_plot(study),
        ),
    ]
    title = f"Study: {design.vehicle.name} on {study.world.road.name}"
    page = render_page(title, CAVEAT, sections)
    return {"report.html": page, "study.json": json_text(study_summary(study))}


def _cases(study: Study) -> dict[str, Outcome]:
    other = "paper" if study.world.design.model.name == "tuned" else "tuned"
    return {
        "heuristic": study.cruise,
        "performance": study.by_jerk_weight[0.0],
        "comfort": study.by_jerk_weight[COMFORT_WEIGHT],
        f"performance, {other} model": study.other_model,
    }


def _leads(study: Study) -> dict[str, Outcome]:
    leads = {"baseline": study.predictive, "controller": study.lead_in_gear}
    if study.lead_with_neutral:
        leads["controller_with_neutral"] = study.lead_with_neutral
    return leads


def _jerk_plot(study: Study) -> bytes:
    figure, (panel,) = panels()
    points = {w: (o.rms_jerk_mps3, o.energy_kwh) for w, o in study.by_jerk_weight.items()}
    panel.plot(*zip(*points.values(), strict=True), "o-", color=BLUE, label="controller")
    for weight, point in points.items():
        panel.annotate(f"{weight:g}", point, xytext=(4, 6), textcoords="offset points")
    cruise = study.cruise
    panel.plot(cruise.rms_jerk_mps3, cruise.energy_kwh, "s", color=ORANGE, label="cruise control")
    panel.set(xlabel="RMS jerk (m/s³)", ylabel="energy (kWh)")
    panel.legend()
    return png(figure)


def _costate_plot(study: Study) -> bytes:
    figure, (costate, lateness) = panels(2, row_height_in=2.0, share_x=True)
    updates = [update for update in study.moved_deadline.updates if update.status.has_plan]
    left_km = [(study.world.road.length_m - update.position_m) / 1e3 for update in updates]
    costate.plot(left_km, [3600 * update.report.costate_eur_s for update in updates], color=BLUE)
    lateness.plot(left_km, [update.report.lateness_s for update in updates], color=BLUE)
    costate.set_ylabel("costate (EUR/h)")
    lateness.set(xlabel="distance left (km)", ylabel="predicted lateness (s)")
    lateness.invert_xaxis()
    return png(figure)


def _convergence_plot(study: Study) -> bytes:
    figure, axes = panels(1, 2)
    series = study.convergence.excess_cost_percent, study.convergence.speed_error_kmh
    labels = "cost off the optimum (%)", "largest speed error (km/h)"
    for panel, values, label in zip(axes, series, labels, strict=True):
        panel.semilogy(np.abs(values).clip(min=SMALLEST_PLOTTED), "o-", color=BLUE)
        panel.set(xlabel="QPs solved", ylabel=label)
    axes[0].axhline(0.4, color=GREY, linestyle="--", label="the paper's first QP")
    axes[0].legend()
    return png(figure)


def _points_plot(study: Study) -> bytes:
    figure, (panel,) = panels(row_height_in=4.5)
    drive = study.comfort
    draw_gear_map(panel, study.world.design.model)
    every = round(1 / study.world.design.calibration.control_period_s)
    speed, force = drive.step_speed_mps[::every] / KMH, drive.force_n[::every] / 1e3
    panel.plot(speed, force, ".", color=BLUE, markersize=2, alpha=0.4)
    return png(figure)


def _savings_plot(study: Study) -> bytes:
    figure, axes = panels(1, 2)
    axes[0].set_xscale("log")
    series = study.by_look_ahead_km, study.by_band_width_kmh
    labels = "look-ahead (km)", "width of the band (km/h)"
    for panel, outcomes, label in zip(axes, series, labels, strict=True):
        panel.plot(list(outcomes), [o.saving_percent for o in outcomes.values()], "o-", color=BLUE)
        panel.set_xticks(list(outcomes), [f"{value:.3g}" for value in outcomes])
        panel.set_xticks([], minor=True)
        panel.axhline(0, color=GREY, linewidth=0.8)
        panel.set(xlabel=label, ylabel="saving (%)")
    return png(figure)
