"""The page that a verification writes, and its lines for the terminal."""

from itertools import groupby

from codegen.files.output import Files, json_text
from firmware_sim.experiments.verify.coverage import Line
from firmware_sim.experiments.verify.running import Verification
from firmware_sim.report.evidence import evidence_section
from firmware_sim.report.page import Section, Table, failed_rows, render_page

MOST_PLOTS = 8
# Nearly every manoeuvre has these, so the table shows them only where they fail.
ROUTINE_CHECKS = ("it agrees with the reference", "no monitor fires", "the sanitizers find nothing")
LACKS = {
    "gears": "more than one gear",
    "neutral": "--neutral",
    "battery": "a battery",
    "heat": "a limit on the brakes' heat",
    "new calls": "the calls that came after the first release",
    "today's layout": "a folder from this version of ecodrive, whose private state they probe",
    "a roll": "a truck for which rolling pays on their road",
    "range": "a larger battery",
}


def verify_files(verification: Verification) -> Files:
    sections = []
    if failures := failures_table(verification):
        sections.append(Section("What failed", table=failures))
    plotted = [(result, result.evidence) for result in verification.manoeuvres if result.evidence]
    for result, seen in plotted[:MOST_PLOTS]:
        places = {check.wanted: check.position_m for check in result.checks if not check.passed}
        sections.append(evidence_section(result.name, result.requirement, seen, places))
    applied = [result for result in verification.manoeuvres if not result.lacks]
    rows = [
        [
            result.name,
            "passed" if result.passed else "FAILED",
            result.requirement,
            "\n".join(
                f"{check.wanted}: {check.found}"
                for check in result.checks
                if not (check.passed and check.wanted in ROUTINE_CHECKS)
            ),
        ]
        for result in applied
    ]
    scaling = (
        "The requirements give the numbers of a 40 t truck that can do 90 km/h. Masses, speeds and "
        "grades were scaled to this one. The campaign's monitors watched every drive too. Their "
        "findings, the sanitizers' and any difference from the reference are listed where they "
        "fail a manoeuvre."
    )
    header = "Manoeuvre", "Result", "Requirement", "Wanted, and found"
    table = Table(header, rows, 4, failed_rows(result.passed for result in applied))
    sections.append(Section("Manoeuvres", scaling, table))
    skipped = [
        [what, ", ".join(names)]
        for need, what in LACKS.items()
        if (names := [result.name for result in verification.manoeuvres if result.lacks == need])
    ]
    if skipped:
        table = Table(("They need", "Manoeuvres"), skipped, 2)
        sections.append(Section("Manoeuvres that do not apply", table=table))
    if verification.lines:
        sections += _coverage_sections(verification.lines)
    title = f"{verification.design.vehicle.name}: verification"
    verdict = " ".join(verify_lines(verification))
    return {
        "report.html": render_page(title, verdict, sections, verification.passed),
        "result.json": json_text(verification.summary()),
    }


def verify_lines(verification: Verification) -> list[str]:
    results = [result for result in verification.manoeuvres if not result.lacks]
    passed, percent = sum(result.passed for result in results), verification.branch_coverage_percent
    sanitizers = " and ".join(verification.sanitizers)
    return [
        f"{'PASSED' if verification.passed else 'FAILED'}: {passed} of {len(results)} manoeuvres "
        "meet their requirements.",
        f"Sanitizers: {sanitizers or 'none, as the compiler has none that work here'}.",
        "Branch coverage was not measured: that needs gcc and gcov, or clang and llvm-cov."
        if percent is None
        else f"The manoeuvres take {percent:.1f} % of the C's branches.",
    ]


def failures_table(verification: Verification) -> Table | None:
    rows = [
        [result.name, check.wanted, check.found]
        for result in verification.manoeuvres
        for check in result.checks
        if not check.passed
    ]
    return Table(("Manoeuvre", "Wanted", "Found"), rows, 3, range(len(rows))) if rows else None


def _coverage_sections(lines: list[Line]) -> list[Section]:
    rows = []
    for file, group in groupby(lines, lambda line: line.file):
        branches, taken = map(sum, zip(*((x.branches, x.taken) for x in group), strict=True))
        rows.append([file, str(branches), str(taken), f"{100 * taken / branches:.1f}"])
    missed = [
        [f"{line.file}:{line.number}", line.text, f"{line.taken} of {line.branches}"]
        for line in lines
        if line.taken < line.branches
    ]
    method = "Counted by gcov without optimisation. Each operand of && and || has two branches."
    sections = [Section("Branch coverage", method, Table(("File", "Branches", "Taken", "%"), rows))]
    if missed:
        sections.append(
            Section("Branches not taken", table=Table(("Line", "C", "Taken"), missed, 2))
        )
    return sections
