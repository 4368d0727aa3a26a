"""A day's tables, its picture and its pages."""

from collections.abc import Iterable

import numpy as np

from codegen.files.output import Files, json_text
from firmware_sim.experiments.day.driving import DrivenDay
from firmware_sim.experiments.day.planning import Itinerary
from firmware_sim.report.csv_files import text_csv
from firmware_sim.report.day_plot import clock, day_plot
from firmware_sim.report.page import Section, Table, failed_rows, render_page
from firmware_sim.report.verdict import Summary, checks_table, passed_word

RESTS = {"none": "", "first_part": "first part", "break": "break", "daily": "daily rest"}
DRIVEN_POINTS = 2000


def stops_table(figures: Summary, length_m: float) -> Table:
    def percent(value: float | None) -> str:
        return "" if value is None else f"{value:.0f}"

    rows, elapsed_s = [], 0.0
    for stop in figures["stops"]:
        elapsed_s += stop["driving_s"]
        rows.append(
            [
                stop["name"] or ("Charger" if stop["power_kw"] else "Rest area"),
                RESTS[stop["rest"]],
                f"{stop['distance_m'] / 1000:.1f}",
                f"{stop['set_speed_kmh']:.0f}",
                clock(elapsed_s),
                clock(stop["duration_s"]),
                f"{stop['power_kw']:,.0f}" if stop["power_kw"] else "",
                percent(stop["arrival_soc_percent"]),
                percent(stop["departure_soc_percent"]),
            ]
        )
        elapsed_s += stop["duration_s"]
    end = f"{length_m / 1000:.1f}", f"{figures['final_set_speed_kmh']:.0f}"
    soc = figures["final_soc_percent"]
    rows.append(["End", "", *end, clock(figures["total_time_s"]), "", "", percent(soc), ""])
    header = ["place", "counts as", "km", "km/h", "after", "stops for", "kW", "in %", "out %"]
    width = 6 if soc is None else len(header)
    return Table(header[:width], [row[:width] for row in rows], text_columns=2)


def totals_table(days: Iterable[tuple[str, Summary | None]]) -> Table:
    rows = [(name, *_totals(day)) for name, day in days if day]
    return Table(("", "time", "stops", "energy kWh", "energy EUR", "with time EUR"), rows)


def _totals(day: Summary) -> list[str]:
    sums = (f"{day[key]:,.0f}" for key in ("energy_kwh", "energy_cost_eur", "cost_eur"))
    return [clock(day["total_time_s"]), str(len(day["stops"])), *sums]


def routes_table(routes: list[Summary]) -> Table:
    def cells(route: Summary) -> list[str]:
        if not route["passed"]:
            return [_gap_place(route["gap"]), "", "", ""]
        time, stops, energy, _, cost = _totals(route)
        ranked = {"time": time, "energy": energy, "cost": cost}
        return [*(f"{text} ({route[f'{name}_rank']})" for name, text in ranked.items()), stops]

    return Table(
        ("route", "km", "time (rank)", "energy kWh (rank)", "with time EUR (rank)", "stops"),
        [(each["route"], f"{each['length_m'] / 1000:.1f}", *cells(each)) for each in routes],
        failed=failed_rows(route["passed"] for route in routes),
    )


def _gap_place(gap: Summary) -> str:
    return f"gap from km {gap['from_m'] / 1000:.1f} to km {gap['to_m'] / 1000:.1f}"


def plan_line(route: Summary) -> str:
    if gap := route["gap"]:
        why = (
            f"the charge falls {gap['short_percent']:.1f} points short, even at the lowest speed"
            if gap["cause"] == "charge"
            else f"the driver runs {clock(gap['overrun_s'] + 30)} over his time"
        )
        return f"No itinerary on {route['route']}: in the {_gap_place(gap)} {why}."
    said = f"{route['route']} takes {clock(route['total_time_s'])}."
    if not (rule := route["rule"]):
        return f"{said} The driver's rule does not get there."
    return (
        f"{said} The driver's rule takes {clock(rule['total_time_s'])}: the itinerary gains "
        f"{round(route['time_gain_percent'], 1) + 0:.1f} % of its time and "
        f"{round(route['cost_gain_percent'], 1) + 0:.1f} % of its cost."
    )


def itinerary_parts(summary: Summary) -> list[str | Table]:
    """For the terminal."""
    return [
        *([routes_table(summary["routes"])] if len(summary["routes"]) > 1 else []),
        *([stops_table(summary, summary["length_m"])] if summary["passed"] else []),
        *([_beside_the_rule(summary)] if summary["passed"] else []),
        *(f"Warning: {warning}" for warning in summary["warnings"]),
        *(plan_line(route) for route in summary["routes"][1:] if route["gap"]),
        plan_line(summary),
    ]


def _beside_the_rule(route: Summary) -> Table:
    return totals_table([("Itinerary", route), ("Driver's rule", route["rule"])])


def itinerary_files(result: Itinerary) -> Files:
    summary, files = result.summary(), dict[str, str | bytes]()
    sections = [Section("Warning", text) for text in summary["warnings"]]
    if len(result.plans) > 1:
        sections.append(
            Section(f"Routes, by {summary['least']}", table=routes_table(summary["routes"]))
        )
    for rank, (plan, route) in enumerate(zip(result.plans, summary["routes"], strict=True), 1):
        ours = "Itinerary" if plan.passed else "Nearest to the rules"
        lines = [(ours, plan.schedule, plan.outline)]
        lines += [("Driver's rule", plan.rule, plan.outline)] if plan.rule and plan.passed else []
        picture = files["day.png" if rank == 1 else f"day-{rank}.png"] = day_plot(plan, lines)
        table = stops_table(route, route["length_m"]) if plan.passed else None
        sections.append(Section(route["route"], plan_line(route), table, picture))
        if route["rule"]:
            its_stops = stops_table(route["rule"], route["length_m"])
            sections.append(Section("The driver's rule", table=its_stops))
            sections.append(Section("Side by side", table=_beside_the_rule(route)))
    page = render_page(f"A day with {summary['vehicle']}", plan_line(summary), sections)
    described = {"report.html": page, "summary.json": json_text(summary)}
    return files | described | {"stops.csv": _stops_csv(summary)}


def _stops_csv(figures: Summary) -> str:
    header = [*figures["stops"][0]] if figures["stops"] else ["distance_m", "duration_s"]
    return text_csv(header, [list(stop.values()) for stop in figures["stops"]])


def driven_line(summary: Summary) -> str:
    ours, plan = summary["controller"], summary["plan"]
    said = f"{passed_word(summary['passed']).upper()}: "
    if (km := summary["stopped_at_km"]) is not None:
        said += f"the truck stands at km {km:.1f} of {summary['route']}."
    else:
        said += f"{summary['route']} took {clock(ours['total_time_s'])}"
        said += (
            f", against {clock(plan['total_time_s'])} as first planned." if plan["passed"] else "."
        )
    changes = len(summary["changes_at_m"])
    said += f" Of {summary['itineraries']} itineraries, {changes} changed the stops."
    if warning := summary["first_warning"]:
        gap = _gap_place({"from_m": warning["gap_from_m"], "to_m": warning["gap_to_m"]})
        said += (
            f" At km {warning['position_m'] / 1000:.1f} it said {warning['status']}, for the {gap}."
        )
    return said


def _driven_tables(summary: Summary) -> dict[str, Table]:
    plan, km = summary["plan"], summary["stopped_at_km"]
    days = [
        ("Driven", summary["controller"]),
        ("First plan", plan),
        ("Driver's rule, as planned", plan["rule"]),
    ]
    return {
        "Stops": stops_table(summary["controller"], plan["length_m"] if km is None else 1000 * km),
        "Side by side": totals_table(days),
        "Checks": checks_table(summary),
    }


def driven_parts(summary: Summary) -> list[str | Table]:
    """For the terminal."""
    warned = (f"Warning: {warning}" for warning in summary["warnings"])
    return [*_driven_tables(summary).values(), *warned, driven_line(summary)]


def driven_files(result: DrivenDay) -> Files:
    summary, plan, drive = result.summary(), result.plan, result.controller
    steps = np.linspace(0, len(drive.power_w) - 1, DRIVEN_POINTS).astype(int)
    used = np.cumsum(drive.power_w * np.diff(drive.time_s))
    used *= 100 / plan.day.battery.capacity_j if plan.day.battery else 0
    outline = drive.distance_m[steps], drive.time_s[steps], used[steps]
    lines = [("Driven", result.driven, outline), ("First plan", plan.schedule, plan.outline)]
    picture = day_plot(plan, lines)
    sections = [
        *(Section("Warning", text) for text in summary["warnings"]),
        Section("The day", png=picture),
        *(Section(title, table=table) for title, table in _driven_tables(summary).items()),
    ]
    title = f"A day with {summary['vehicle']}, {summary['scenario']}"
    return {
        "report.html": render_page(title, driven_line(summary), sections, result.passed),
        "summary.json": json_text(summary),
        "stops.csv": _stops_csv(summary["controller"]),
        "day.png": picture,
    }


def days_table(summaries: list[Summary]) -> Table:
    return Table(
        ("route", "scenario", "result", "time", "stops", "energy kWh"),
        [
            (s["route"], s["scenario"], passed_word(s["passed"]), *_totals(s["controller"])[:3])
            for s in summaries
        ],
        text_columns=3,
        failed=failed_rows(summary["passed"] for summary in summaries),
        links={(row, 1): f"{s['folder']}/report.html" for row, s in enumerate(summaries)},
    )


def campaign_parts(summary: Summary) -> tuple[Table, str]:
    """Each mishap, and the counts."""
    days = summary["days"]
    found = [(day, each) for day in days for each in day["mishaps"]]
    rows = [
        [
            str(day["day"]),
            each["cause"],
            "avoidable" if each["was_avoidable"] else "too late to avoid",
            *(
                "never" if each[key] is None else f"{each[key] / 1000:.1f}"
                for key in ("told_m", "warned_m", "position_m")
            ),
        ]
        for day, each in found
    ]
    header = "day", "mishap", "when told", "told at km", "warned at km", "happened at km"
    table = Table(header, rows, 3, failed_rows(day["passed"] for day, _ in found))
    stranded = sum(each["cause"] == "stranded" for _, each in found)
    return table, (
        f"{passed_word(summary['passed']).upper()}: in {len(days):,} days {stranded} trucks "
        f"stranded and {len(found) - stranded} overran their driving time. Of those, "
        f"{len(table.failed)} could have been avoided or came without a warning."
    )


def campaign_files(summary: Summary) -> Files:
    table, line = campaign_parts(summary)
    title, sections = f"Days with {summary['vehicle']}", [Section("Mishaps", table=table)]
    page = render_page(title, line, sections, summary["passed"])
    return {"report.html": page, "summary.json": json_text(summary)}
