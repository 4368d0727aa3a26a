"""ecodrive itinerary: a day's stops on each route. Also the days of simulate and campaign."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

import ecodrive
from codegen.errors import InputError
from codegen.files.output import Files, check_folder, nested, write_folder
from codegen.interface.structs import signals
from ecodrive import DrivenDay, ItinerarySettings, Road, RouteOptions, Scenario, Site
from ecodrive.cli import options, route_options
from ecodrive.cli.arguments import Group, typed
from ecodrive.cli.chosen import Choice
from ecodrive.cli.console import exit_unless, print_result, progress
from firmware_sim.experiments.day.campaign import day_campaign
from firmware_sim.report import day as report
from firmware_sim.report.page import Section, render_page
from firmware_sim.report.verdict import Summary
from firmware_sim.route.loading import BUNDLED_ROUTE
from firmware_sim.workers.pool import all_cores
from firmware_sim.workers.progress import Progress, silent

_NOT_FOR_DAYS = (
    "--baseline",
    "--optimum",
    "--bus",
    "--price",
    "--grid-co2",
    "--target",
    "--port",
    "--bus",
    "--traffic",
)


@dataclass(frozen=True)
class DayOptions:
    """As they were typed."""

    chargers: Annotated[
        Path | None,
        Option(
            "--chargers",
            metavar="FILE",
            help="A table of chargers and rest areas, for a whole day.",
        ),
    ] = None
    driven_min: Annotated[
        float, Option("--driven", metavar="MINUTES", help="Driving since the last break.")
    ] = 0.0
    driven_today_min: Annotated[
        float | None,
        Option(
            "--driven-today",
            metavar="MINUTES",
            help="Driving since the daily rest, if that is more.",
        ),
    ] = None
    rules: Annotated[
        list[str] | None,
        Option(
            "--rule",
            metavar="KEY=VALUE",
            help="A setting of the itinerary, such as reserve_percent=10. Repeatable.",
        ),
    ] = None

    def sites(self, reading: RouteOptions) -> list[Site] | None:
        """A decimal mark that is named for the route holds for the chargers too."""
        return (
            ecodrive.load_chargers(self.chargers, decimal_mark=reading.decimal_mark)
            if self.chargers
            else None
        )

    def for_simulation(self, context: Context, reading: RouteOptions) -> list[Site] | None:
        """A day has no baseline, and is driven on this machine."""
        for flag in typed(context):
            if self.chargers and flag in _NOT_FOR_DAYS:
                raise InputError(f"{flag} does not apply to a day with --chargers. Leave it out.")
            if not self.chargers and flag in ("--driven", "--driven-today", "--rule"):
                raise InputError(f"{flag} is for a whole day. Add --chargers, or leave it out.")
        return self.sites(reading)

    def keys(self) -> dict[str, Any]:
        """For the Python calls."""
        names, rules = [signal.name for signal in signals(ItinerarySettings)], {}
        for rule in self.rules or []:
            key, _, text = rule.partition("=")
            try:
                rules[names[names.index(key.strip())]] = float(text)
            except ValueError:
                raise InputError(
                    f"--rule {rule!r}: expected KEY=NUMBER, with one of {', '.join(names)}."
                ) from None
        times = {"driven_min": self.driven_min, "driven_today_min": self.driven_today_min}
        return {**times, "rules": ItinerarySettings(**rules)}


Days = Annotated[DayOptions, Group(DayOptions)]


def itinerary(
    *,
    vehicle: options.VehicleFile = "diesel",
    routes: route_options.Routes = None,
    day: Days,
    start_soc_percent: options.StartSoc = None,
    arrival_soc_percent: options.ArrivalSoc = None,
    mission: options.Speeds,
    reading: route_options.Reading,
    out: options.Out = options.GENERATED / "itinerary",
    as_json: options.AsJson = False,
) -> None:
    """Plan a day's charging stops and the driver's breaks, and rank the routes."""
    check_folder(out)
    truck, sites, keys = ecodrive.load_vehicle(vehicle), day.sites(reading), day.keys()
    roads = [ecodrive.load_route(route, reading) for route in routes or [BUNDLED_ROUTE]]
    keys |= {"start_soc_percent": start_soc_percent, "arrival_soc_percent": arrival_soc_percent}
    with progress() as tell:
        tell("Planning", 0)
        result = ecodrive.itinerary(truck, roads, sites, mission, **keys)
    summary = result.summary()
    write_folder(out, report.itinerary_files(result))
    print_result(as_json, summary, *report.itinerary_parts(summary), f"Wrote {out / 'report.html'}")
    exit_unless(result.passed)


def run_day(
    drive: Callable[..., DrivenDay], road: Road, scenario: Scenario, tell: Progress = silent
) -> tuple[Summary, Files]:
    result = drive(road, scenario=scenario, progress=tell)
    return result.summary(), report.driven_files(result)


def print_days(results: list[tuple[Summary, Files]], out: Path, as_json: bool) -> None:
    """Several are ranked by their time, after those that passed."""
    wrote = f"Wrote {out / 'report.html'}"
    if len(results) == 1:
        write_folder(out, results[0][1])
        print_result(as_json, results[0][0], *report.driven_parts(results[0][0]), wrote)
        return
    runs, files = list[Summary](), dict[str, str | bytes]()
    for summary, own in sorted(
        results, key=lambda each: (not each[0]["passed"], each[0]["controller"]["total_time_s"])
    ):
        runs.append({**summary, "folder": f"rank-{len(runs) + 1:02}"})
        files |= nested(runs[-1]["folder"], own)
    passed, table = all(run["passed"] for run in runs), report.days_table(runs)
    page = render_page(
        "Days", f"{len(runs)} days, by their time.", [Section("Days", table=table)], passed
    )
    write_folder(out, files | {"report.html": page})
    print_result(as_json, {"passed": passed, "runs": runs}, table, wrote)


def campaign_of_days(
    context: Context,
    chosen: Choice,
    days: int,
    seed: int,
    workers: int | None,
    out: Path,
    as_json: bool,
) -> None:
    for flag in typed(context).keys() & {
        "--route",
        "--drives",
        "--baseline",
        "--scheduler",
        "--only",
    }:
        raise InputError(f"{flag} does not apply to a campaign of --days. Leave it out.")
    with progress() as tell:
        controller = chosen.controller(context, out, tell)
        summary = day_campaign(controller, days, seed, workers or all_cores(), tell)
    write_folder(out, report.campaign_files(summary))
    table, line = report.campaign_parts(summary)
    print_result(
        as_json, summary, *[table] * bool(table.rows), line, f"Wrote {out / 'report.html'}"
    )
    exit_unless(summary["passed"])
