"""A simulation's result in words and tables, from its summary."""

from collections.abc import Mapping, Sequence
from typing import Any

from firmware_sim.report.page import Table, failed_rows
from firmware_sim.report.processor import processor_lines
from firmware_sim.route.formats.unused import listed

Summary = Mapping[str, Any]

# A drive's figures by their keys: the column's title, and the digits to show.
FIGURES = {
    "time_s": ("time (s)", 1),
    "energy_kwh": ("energy (kWh)", 2),
    "fuel_l_100km": ("l/100 km", 2),
    "energy_kwh_100km": ("kWh/100 km", 1),
    "co2_kg": ("CO2 (kg)", 1),
    "cost": ("cost", 2),
    "final_soc_percent": ("final charge (%)", 1),
    "final_speed_kmh": ("final speed (km/h)", 1),
    "peak_brake_heat_mj": ("brake heat (MJ)", 1),
    "shifts": ("shifts", 0),
    "rolls": ("rolls", 0),
    "rms_jerk_mps3": ("RMS jerk (m/s³)", 4),
    "acc_takeovers": ("ACC takeovers", 0),
    "held_by_acc_percent": ("held by the ACC (% of time)", 1),
    "median_gap_m": ("median gap (m)", 0),
    "least_time_gap_s": ("least time gap (s)", 2),
    "collisions": ("collisions", 0),
}
BASELINES = {"cruise": "cruise control", "predictive": "predictive cruise control"}
HOUR_S = 3600
BUDGETS = {"charge": "the charge on arrival", "heat": "the heat in its brakes"}


def verdict_lines(summary: Summary) -> list[str]:
    failed = [check["name"] for check in summary["checks"] if not check["passed"]]
    lines = [f"FAILED: {', '.join(failed)}." if failed else "PASSED.", _saving_line(summary)]
    if summary["saving_percent"] is not None:
        lines += _traffic_lines(summary) + _arrival_lines(summary)
    lines += _charge_lines(summary)
    lines += method_lines(summary)
    if summary["reference"] and summary["reference"]["selftest_result"] is not None:
        lines.append(
            "An earlier release generated this controller, so its own recorded self-test stands in "
            "for the reference, which is now another algorithm and differs from it by up to "
            f"{summary['reference']['max_speed_error_kmh']:.2f} km/h."
        )
    if optimum := summary.get("optimum"):
        share = optimum["share_percent"]
        lines.append(
            f"The best possible trip saves {optimum['saving_percent']:.2f} %"
            + ("." if share is None else f", of which this is {share:.0f} %.")
        )
    return lines


def method_lines(summary: Summary) -> list[str]:
    skipped = "The reference was skipped, so the C was not compared with it."
    return [*processor_lines(summary), *([] if summary["reference"] else [skipped])]


def warning_lines(summaries: Sequence[Summary]) -> list[str]:
    lines = (f"Warning: {text}" for summary in summaries for text in summary["warnings"])
    unused = (
        f"Columns of {summary['route']} that are not used: {listed(summary['unused_columns'])}"
        for summary in summaries
        if summary.get("unused_columns")
    )
    return list(dict.fromkeys([*lines, *unused]))


def _saving_line(summary: Summary) -> str:
    mission, saving = summary["mission"], summary["saving_percent"]
    subject = f"{summary['vehicle']} on {summary['route']}"
    if saving is None:
        place_km = summary["stopped_at_km"]
        return (
            f"{subject} stopped at km {place_km:.2f}, so there is no saving to give. The "
            "baseline's figures are those up to the same place."
        )
    baseline = f"{BASELINES[summary['baseline']]} at {mission['cruise_kmh']:g} km/h"
    if mission["overspeed_kmh"]:
        baseline += f" that coasts up to {mission['overspeed_kmh']:g} km/h faster"
    if summary["baseline_is_slower"]:
        ours, theirs = summary["controller"], summary["cruise"]
        return (
            f"{subject} uses {ours['energy_kwh']:.2f} kWh. The baseline, {baseline}, uses "
            f"{theirs['energy_kwh']:.2f} kWh but takes "
            f"{100 * (theirs['time_s'] / ours['time_s'] - 1):.0f} % longer, so the two trips "
            "cannot be compared."
        )
    return (
        f"{subject}, between {mission['min_speed_kmh']:g} and {mission['max_speed_kmh']:g} km/h, "
        f"uses {abs(saving):.2f} % {'less' if saving >= 0 else 'more'} energy than {baseline}."
    )


def _traffic_lines(summary: Summary) -> list[str]:
    if not (traffic := summary.get("traffic")):
        return []
    this, other = ("with", "without") if traffic["slipstream"] else ("without", "with")
    saving = traffic[f"saving_{other}_slipstream_percent"]
    if saving is None:
        return [f"That is {this} the slipstream; {other} it, the truck did not arrive."]
    amount = f"{abs(saving):.2f} % {'less' if saving >= 0 else 'more'}"
    return [f"That is {this} the slipstream; {other} it, for both trucks, it uses {amount}."]


def _arrival_lines(summary: Summary) -> list[str]:
    lines, late_s = [], summary["controller"]["time_s"] - summary["deadline_s"]
    if summary["deadline_s"] != summary["cruise"]["time_s"]:
        lines.append("The deadline was moved, so the two trips do not take the same time.")
    if summary["deadline_impossible"]:
        lines.append(f"The deadline was impossible: the truck arrives {span(late_s)} after it.")
    if summary["slowed_by"]:
        causes = " and for ".join(BUDGETS[name] for name in summary["slowed_by"])
        when = "on time" if summary["deadline_met"] else f"{span(late_s)} after the deadline"
        lines.append(f"The truck slowed for {causes}, and arrives {when}.")
    return lines


def _charge_lines(summary: Summary) -> list[str]:
    if not (charge := summary.get("charge")):
        return []
    wanted = f", for {charge['wanted_percent']:g} % wanted" if charge["wanted_percent"] else ""
    final = summary["controller"]["final_soc_percent"]
    lines = [f"The charge goes from {charge['start_percent']:g} to {final:.1f} %{wanted}."]
    if warning := charge["first_warning"]:
        lines.append(
            f"At km {warning['at_km']:.1f} the controller reported that no allowed speed keeps "
            f"enough charge, and expected {warning['expected_percent']:.1f} %."
        )
    if summary["cruise"]["final_soc_percent"] < charge["empty_percent"]:
        lines.append("The baseline would run out of charge; it was driven on as if it had more.")
    return lines


def drives_table(summary: Summary) -> Table:
    drives = {"controller": summary["controller"], summary["baseline"]: summary["cruise"]}
    keys = [key for key in FIGURES if all(d.get(key) is not None for d in drives.values())]
    if "fuel_l_100km" in keys:
        keys.remove("energy_kwh_100km")
    if not any(drive["rolls"] for drive in drives.values()):
        keys.remove("rolls")
    rows = {
        key: [FIGURES[key][0], *(f"{drive[key]:.{FIGURES[key][1]}f}" for drive in drives.values())]
        for key in keys
    }
    if max(times := [drive["time_s"] for drive in drives.values()]) >= HOUR_S:
        rows["time_s"] = ["time (h:min:s)", *map(clock, times)]
    rows["peak_brake_heat_mj"][0] = brakes_label(summary["brake_heat_capacity_mj"] is not None)
    return Table(("", *drives), list(rows.values()))


def brakes_label(has_heat_keys: bool) -> str:
    """Without them the brakes never cool, so what is counted is all their work."""
    return "brake heat (MJ)" if has_heat_keys else "brakes' work (MJ)"


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def span(time_s: float) -> str:
    """A time for a sentence."""
    if time_s < 600:
        return f"{time_s:.0f} s"
    hours, minutes = divmod(round(time_s / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def checks_table(summary: Summary) -> Table:
    return Table(
        ("check", "measured", "at most", "result"),
        [
            (
                check["name"],
                f"{round(check['value'], 3) + 0:g} {check['unit']}".strip(),
                f"{check['limit']:g} {check['unit']}".strip(),
                passed_word(check["passed"]) + _place(check),
            )
            for check in summary["checks"]
        ],
        failed=failed_rows(check["passed"] for check in summary["checks"]),
    )


def _place(check: Summary) -> str:
    is_marked = not check["passed"] and check["position_m"] is not None
    return f" at km {check['position_m'] / 1e3:.2f}" if is_marked else ""


def ranking_table(summaries: Sequence[Summary]) -> Table:
    header = ["route, scenario", "saving (%)", "late (s)", "fallbacks", "result"]
    rows = [
        [
            f"{summary['route']}, {summary['scenario']}",
            *_saving_and_lateness(summary),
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
    failed = failed_rows(summary["passed"] for summary in summaries)
    links = {(row, 0): f"{each['folder']}/report.html" for row, each in enumerate(summaries)}
    return Table(header, rows, failed=failed, links=links)


def _saving_and_lateness(summary: Summary) -> tuple[str, str]:
    if summary["saving_percent"] is None:
        return "", f"stopped at km {summary['stopped_at_km']:.2f}"
    late_s = summary["controller"]["time_s"] - summary["deadline_s"]
    return f"{summary['saving_percent']:.2f}", f"{late_s:+z.1f}"


def passed_word(passed: bool) -> str:
    return "passed" if passed else "FAILED"
