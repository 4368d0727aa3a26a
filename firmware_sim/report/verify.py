"""The page that a verification writes, and its lines for the terminal."""

from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from codegen.files.output import Files, json_text
from firmware_sim.experiments.verify.coverage import Line
from firmware_sim.experiments.verify.running import Verification
from firmware_sim.report.evidence import evidence_section
from firmware_sim.report.page import Section, Table, failed_rows, render_page
from firmware_sim.report.processor import processor_lines

MOST_PLOTS = 8
# Nearly every manoeuvre has these, so the table shows them only where they fail.
ROUTINE_CHECKS = ("it agrees with the reference", "no monitor fires", "the sanitizers find nothing")
LACKS = {
    "gears": "more than one gear",
    "neutral": "--neutral",
    "battery": "a battery",
    "heat": "a limit on the brakes' heat",
    "cool brakes": "a truck with no limit on the brakes' heat",
    "standalone": "the standalone solver",
    "new calls": "the calls that came after the first release",
    "today's layout": "a folder from this version of ecodrive, whose private state they probe",
    "a roll": "a truck for which rolling pays on their road",
    "the host": "this machine, as they are programs and not drives",
    "range": "a larger battery",
}


def verify_files(verification: Verification) -> Files:
    sections = []
    if failures := failures_table(verification):
        sections.append(Section("What failed", table=failures))
    if waivers := waivers_table(verification):
        text = "These manoeuvres trip a monitor by their nature, so its finding does not fail them."
        sections.append(Section("Waived monitors", text, waivers))
    plotted = [(result, result.evidence) for result in verification.manoeuvres if result.evidence]
    for result, seen in plotted[:MOST_PLOTS]:
        places = {check.wanted: check.position_m for check in result.checks if not check.passed}
        sections.append(evidence_section(result.name, result.requirement, seen, places))
    applied = [result for result in verification.manoeuvres if not result.lacks]
    rows = [
        [
            result.id,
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
    header = "ID", "Manoeuvre", "Result", "Requirement", "Wanted, and found"
    table = Table(header, rows, 5, failed_rows(result.passed for result in applied))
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
    verdict = " ".join(verify_lines(verification, with_waivers=False))
    return {
        "report.html": render_page(title, verdict, sections, verification.passed),
        "junit.xml": junit_xml(verification),
        "result.json": json_text(verification.summary()),
    }


def verify_lines(verification: Verification, with_waivers: bool = True) -> list[str]:
    results = [result for result in verification.manoeuvres if not result.lacks]
    passed, percent = sum(result.passed for result in results), verification.branch_coverage_percent
    sanitizers = " and ".join(verification.sanitizers)
    verdict = [
        f"{'PASSED' if verification.passed else 'FAILED'}: {passed} of {len(results)} manoeuvres "
        "meet their requirements.",
        *(
            f"Waived in {result.name}: {waiver.monitor}. {waiver.reason}"
            for result in results
            for waiver in result.waivers
            if with_waivers
        ),
    ]
    if verification.processor:
        left = "The probes, the reference, the sanitizers and branch coverage are for this machine."
        return [*verdict, *processor_lines(verification.summary()), left]
    return [
        *verdict,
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


def waivers_table(verification: Verification) -> Table | None:
    rows = [
        [result.id, result.name, waiver.monitor, waiver.reason, waiver.finding or "nothing"]
        for result in verification.manoeuvres
        for waiver in result.waivers
    ]
    return Table(("ID", "Manoeuvre", "Monitor", "Reason", "Found"), rows, 5) if rows else None


def junit_xml(verification: Verification) -> bytes:
    """A test case for each requirement, as CI servers read it."""
    results, root = verification.manoeuvres, Element("testsuites")
    suite = SubElement(
        root,
        "testsuite",
        name=_printable(f"ecodrive verify: {verification.design.vehicle.name}"),
        tests=str(len(results)),
        failures=str(sum(not result.passed for result in results)),
        errors="0",
        skipped=str(sum(bool(result.lacks) for result in results)),
    )
    for result in results:
        case = SubElement(suite, "testcase", classname="verify", name=f"{result.id} {result.name}")
        if failed := [_printable(str(check)) for check in result.checks if not check.passed]:
            SubElement(case, "failure", message=failed[0]).text = "\n".join(failed)
        if result.lacks:
            SubElement(case, "skipped", message=f"It needs {LACKS[result.lacks]}.")
        waived = (f"waived: {waiver.monitor}: {waiver.reason}" for waiver in result.waivers)
        lines = (result.requirement, *map(str, result.checks), *waived)
        SubElement(case, "system-out").text = "\n".join(map(_printable, lines))
    indent(root)
    return bytes(tostring(root, "utf-8", xml_declaration=True))


def _printable(text: str) -> str:
    """XML cannot hold control characters, even escaped."""
    return "".join(each if each.isprintable() else " " for each in text)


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
