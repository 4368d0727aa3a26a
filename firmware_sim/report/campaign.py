"""The files that a campaign writes, and its lines for the terminal."""

import numpy as np

from codegen.files.output import Files, json_text
from firmware_sim.checks.evidence import Evidence
from firmware_sim.checks.thresholds import PASSING_PERCENT
from firmware_sim.experiments.campaign.draws import description
from firmware_sim.experiments.campaign.results import Campaign, Outcome, spread
from firmware_sim.report.csv_files import numbers_csv, text_csv
from firmware_sim.report.evidence import evidence_section
from firmware_sim.report.figures import BLUE, GREY, panels, png
from firmware_sim.report.page import Section, Table, render_page
from firmware_sim.report.verdict import BASELINES

SHOWN_PER_CAUSE = 3
LISTED_NUMBERS = 8
FEWEST_FOR_A_SPREAD = 10
# So that a few far-off drives do not squeeze the histogram into one bar.
PLOTTED_PERCENTILES = (0.5, 99.5)


def campaign_files(campaign: Campaign) -> Files:
    sections = []
    if causes := causes_table(campaign):
        sections.append(Section("Drives that did not pass, by cause", table=causes))
    files: dict[str, str | bytes] = {"result.json": json_text(campaign.summary())}
    if seen := campaign.evidence:
        found = (each for drive in campaign.unsafe + campaign.failed for each in drive.findings)
        places = {finding.cause: finding.position_m for finding in found}
        sections = [evidence_section("The drive", "", seen, places)]
        files |= trace_files(seen)
    elif len(campaign.savings(comparable_only=False)):
        explanation = (
            "In a comparable drive the controller met no surprise. In the others it lost an "
            "input, met traffic or a driver that it could not plan for, or gave up time for a "
            "budget."
        )
        table, plot = savings_table(campaign), _savings_plot(campaign)
        title = f"Saving against {BASELINES[campaign.baseline]}"
        sections.append(Section(title, explanation, table, plot))
    if campaign.drives:
        explanation = (
            "A monitor is armed while nothing excuses the controller from it. One that judges a "
            "whole drive counts as armed throughout each drive that it judged."
        )
        sections.append(Section("Monitors", explanation, monitors_table(campaign)))
    sections += [] if campaign.evidence else _worst_drives(campaign)
    sections += [Section("A doubt about a route", text) for text in campaign.warnings]
    rows = (
        [outcome.number, finding.is_unsafe, finding.cause, str(finding), outcome.description]
        for outcome in sorted(campaign.unsafe + campaign.failed, key=lambda each: each.number)
        for finding in outcome.findings
    )
    title = f"{campaign.design.vehicle.name}: campaign with seed {campaign.seed}"
    verdict = " ".join(campaign_lines(campaign))
    return files | {
        "report.html": render_page(title, verdict, sections, campaign.passed),
        "findings.csv": text_csv(("drive", "unsafe", "cause", "finding", "description"), rows),
    }


def trace_files(seen: Evidence) -> dict[str, str | bytes]:
    """Every control call and every plan call, and the case as simulate's inputs."""
    steps, plans = vars(seen.steps), vars(seen.drive.plans)
    return {
        "trace.csv": numbers_csv(steps | {"allowed_mps": seen.allowed_mps}),
        "plans.csv": numbers_csv(plans),
        "scenario.json": seen.world.scenario.model_dump_json(exclude_defaults=True, indent=2),
    }


def campaign_lines(campaign: Campaign) -> list[str]:
    baseline = BASELINES[campaign.baseline]
    if seen := campaign.evidence:
        findings = [
            f"Finding: {each}."
            for drive in campaign.unsafe + campaign.failed
            for each in drive.findings
        ]
        verdict = "UNSAFE" if campaign.unsafe else "FAILED" if campaign.failed else "PASSED"
        lines = [f"{verdict}: {description(seen.world)}.", *findings]
        if seen.saving_percent is not None:
            lines.append(f"The saving against {baseline} is {seen.saving_percent:.2f} %.")
        return lines
    summary = campaign.summary()
    saving, passed = summary["saving_percent"], campaign.drives
    passed -= len(campaign.unsafe) + len(campaign.failed)
    lines = [
        f"{'PASSED' if campaign.passed else 'FAILED'}: of {campaign.drives:,} drives over "
        f"{summary['distance_km']:,.0f} km, with {summary['plan_calls']:,} plan calls, {passed:,} "
        f"passed, {len(campaign.failed):,} failed and {len(campaign.unsafe):,} were unsafe."
    ]
    if not campaign.passed and not campaign.stopped:
        lines.append(f"To pass, none may be unsafe and {PASSING_PERCENT:g} % must pass.")
    if campaign.stopped:
        lines.append(f"It was to make {campaign.planned:,} drives, but {campaign.stopped}.")
    if campaign.undrivable:
        lines.append(
            f"{len(campaign.undrivable):,} more were left out, as not even the baseline arrives."
        )
    if campaign.drives:
        lines.append(f"{summary['judged_on_energy_percent']:.0f} % were judged on energy.")
        if idle := [name for name, each in summary["monitors"].items() if not each["could_fire"]]:
            lines.append(f"These monitors could not fire: {', '.join(idle)}.")
    if 0 < saving["drives"] < FEWEST_FOR_A_SPREAD:
        lines.append(
            f"The saving against {baseline} is {saving['mean']:.2f} % on average, but the "
            f"comparable drives are too few for a spread: {saving['drives']}."
        )
    elif saving["drives"]:
        lines.append(
            f"The saving against {baseline} is {saving['mean']:.2f} % on average, and from "
            f"{saving['p5']:.2f} to {saving['p95']:.2f} % in nine of ten comparable drives."
        )
    return lines


def causes_table(campaign: Campaign) -> Table | None:
    rows = []
    for cause, outcomes in campaign.by_cause().items():
        is_unsafe = any(each.is_unsafe for each in outcomes[0].findings if each.cause == cause)
        numbers = [str(outcome.number) for outcome in outcomes[:LISTED_NUMBERS]]
        numbers += ["..."] * (len(outcomes) > LISTED_NUMBERS)
        kind = "unsafe" if is_unsafe else "failed"
        rows.append([cause, kind, f"{len(outcomes):,}", ", ".join(numbers)])
    header = "Cause", "Verdict", "Drives", "Worst first"
    return Table(header, rows, 2, failed=range(len(rows))) if rows else None


def monitors_table(campaign: Campaign) -> Table:
    roads = sorted(campaign.by_road)
    rows = [
        [
            name,
            "unsafe" if monitor["is_unsafe"] else "failed",
            f"{monitor['drives']:,}" if monitor["could_fire"] else "could not fire",
            _share(monitor["armed_percent"]),
            *(_share(monitor["armed_percent_by_road"][road]) for road in roads),
        ]
        for name, monitor in campaign.monitors().items()
    ]
    return Table(("Monitor", "Verdict", "Drives", "Armed (% of the time)", *roads), rows, 2)


def _share(percent: float) -> str:
    return "< 0.1" if 0 < percent < 0.1 else f"{percent:.1f}"


def savings_table(campaign: Campaign) -> Table:
    groups = {f"{road}, comparable": campaign.savings(road) for road in sorted(campaign.by_road)}
    groups["all comparable"] = campaign.savings()
    groups["all, with surprises"] = campaign.savings(comparable_only=False)
    rows = [
        [
            name,
            f"{len(savings):,}",
            *(f"{spread(savings)[k]:.2f}" for k in ("mean", "p5", "p50", "p95")),
        ]
        for name, savings in groups.items()
        if len(savings)
    ]
    return Table(("Saving (%)", "Drives", "Mean", "5th percentile", "Median", "95th"), rows)


def _savings_plot(campaign: Campaign) -> bytes:
    figure, (panel,) = panels()
    everything = campaign.savings(comparable_only=False)
    low, high = np.percentile(everything, PLOTTED_PERCENTILES)
    edges = np.linspace(low - 0.1, high + 0.1, 61)
    for savings, colour, label in (
        (everything, GREY, "with a surprise"),
        (campaign.savings(), BLUE, "comparable"),
    ):
        panel.hist(savings.clip(low, high), edges.tolist(), color=colour, label=label)
    panel.axvline(0, color="black", linewidth=0.8)
    panel.set(xlabel="energy saved (%); the outer bars hold all beyond them", ylabel="drives")
    panel.locator_params(axis="y", integer=True)
    panel.legend()
    return png(figure)


def _worst_drives(campaign: Campaign) -> list[Section]:
    def section(outcome: Outcome, what: str) -> Section:
        text = "; ".join(map(str, (outcome.description, *outcome.findings)))
        return Section(
            f"Drive {outcome.number}: {what}", text, code=campaign.repeating(outcome.number)
        )

    shown: dict[int, Section] = {}
    for cause, outcomes in campaign.by_cause().items():
        for outcome in outcomes[:SHOWN_PER_CAUSE]:
            shown.setdefault(outcome.number, section(outcome, cause))
    for outcome in campaign.lowest:
        what = f"among the lowest comparable savings, with {outcome.saving_percent:.2f} %"
        shown.setdefault(outcome.number, section(outcome, what))
    return list(shown.values())
