"""A simulation's result in words and tables, from its summary."""

from collections.abc import Mapping, Sequence
from typing import Any

from firmware_sim.report.page import Table

Summary = Mapping[str, Any]


def verdict_lines(summary: Summary) -> list[str]:
    mission, saving = summary["mission"], summary["saving_percent"]
    failed = [check["name"] for check in summary["checks"] if not check["passed"]]
    baseline = f"cruise control at {mission['cruise_kmh']:g} km/h"
    if mission["overspeed_kmh"]:
        baseline += f" that coasts up to {mission['overspeed_kmh']:g} km/h faster"
    lines = [
        f"FAILED: {', '.join(failed)}." if failed else "PASSED.",
        f"{summary['vehicle']} on {summary['route']}, between {mission['min_speed_kmh']:g} and "
        f"{mission['max_speed_kmh']:g} km/h, uses {abs(saving):.2f} % "
        f"{'less' if saving >= 0 else 'more'} energy than {baseline}.",
    ]
    if summary["deadline_s"] != summary["cruise"]["time_s"]:
        lines.append("The deadline was moved, so the two trips do not take the same time.")
    if summary["deadline_impossible"]:
        late_s = summary["controller"]["time_s"] - summary["deadline_s"]
        lines.append(f"The deadline was impossible: the truck arrives {late_s:.0f} s after it.")
    if optimum := summary.get("optimum"):
        share = optimum["share_percent"]
        lines.append(
            f"The best possible trip saves {optimum['saving_percent']:.2f} %"
            + ("." if share is None else f", of which this is {share:.0f} %.")
        )
    return lines


def drives_table(summary: Summary) -> Table:
    return Table(
        ("drive", "time (s)", "energy (kWh)", "final speed (km/h)", "shifts", "RMS jerk (m/s³)"),
        [
            (
                name,
                f"{drive['time_s']:.1f}",
                f"{drive['energy_kwh']:.2f}",
                f"{drive['final_speed_kmh']:.1f}",
                str(drive["shifts"]),
                f"{drive['rms_jerk_mps3']:.4f}",
            )
            for name in ("controller", "cruise")
            for drive in [summary[name]]
        ],
    )


def checks_table(summary: Summary) -> Table:
    return Table(
        ("check", "measured", "at most", "result"),
        [
            (
                check["name"],
                f"{round(check['value'], 3) + 0:g} {check['unit']}".strip(),
                f"{check['limit']:g} {check['unit']}".strip(),
                passed_word(check["passed"]),
            )
            for check in summary["checks"]
        ],
    )


def ranking_table(summaries: Sequence[Summary]) -> Table:
    header = ["route, scenario", "saving (%)", "late (s)", "fallbacks", "result"]
    rows = [
        [
            f"{summary['route']}, {summary['scenario']}",
            f"{summary['saving_percent']:.2f}",
            f"{summary['controller']['time_s'] - summary['deadline_s']:+.1f}",
            str(summary["controller"]["fallbacks"]),
            passed_word(summary["passed"]) + ", cannot be on time" * summary["deadline_impossible"],
        ]
        for summary in summaries
    ]
    if "optimum" in summaries[0]:
        header.insert(2, "of possible (%)")
        for row, summary in zip(rows, summaries, strict=True):
            share = summary["optimum"]["share_percent"]
            row.insert(2, "" if share is None else f"{share:.0f}")
    return Table(header, rows)


def passed_word(passed: bool) -> str:
    return "passed" if passed else "FAILED"
