"""ecodrive demo: the whole job for each truck, with both solvers."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from typer import Option

import ecodrive
from codegen.files.output import check_folder, nested, write_folder
from codegen.native.acados import available_solvers
from codegen.vehicle.loading import BUNDLED_VEHICLES
from ecodrive import Controller, Mission, Profile, Road, Vehicle
from ecodrive.api import report_files
from ecodrive.cli import options
from ecodrive.cli.console import exit_unless, print_result, progress
from ecodrive.cli.route_options import MaxLateral, RouteFile
from firmware_sim.experiments.day.example import example_day
from firmware_sim.experiments.profile.host import profile_on_host, timed_flags
from firmware_sim.experiments.profile.workload import record_workload
from firmware_sim.report.day import driven_line, plan_line
from firmware_sim.report.page import Section, Table, failed_rows, render_page
from firmware_sim.report.verdict import Summary, passed_word
from firmware_sim.route.loading import BUNDLED_ROUTE
from firmware_sim.workers.pool import all_cores, run_all
from firmware_sim.workers.progress import Progress
from firmware_sim.world.baselines.rules import BaselineName

TIMED_CALLS = 60
# The predictive baseline is met in its own usual band.
MISSIONS = {"cruise": Mission(), "predictive": Mission(80, 72, 85, overspeed_kmh=5)}

Vehicles = Annotated[
    list[str] | None,
    Option("--vehicle", metavar="V", help="In place of the bundled trucks. Repeatable."),
]


@dataclass
class _Truck:
    """What was made for one truck, with an entry per solver in each list."""

    files: dict[str, str | bytes]
    controllers: list[Controller]
    summaries: list[Summary]


def demo(
    vehicles: Vehicles = None,
    route: RouteFile = BUNDLED_ROUTE,
    baseline: options.Baseline = "cruise",
    neutral: options.Neutral = False,
    max_lateral_mps2: MaxLateral = ecodrive.RouteOptions.max_lateral_mps2,
    out: options.Out = options.GENERATED / "demo",
    as_json: options.AsJson = False,
) -> None:
    """Fit, generate, simulate and profile trucks on a road: by default, the bundled ones."""
    check_folder(out)
    reading = ecodrive.RouteOptions(max_lateral_mps2=max_lateral_mps2)
    road = ecodrive.load_route(route, reading)
    trucks = {
        name if name in BUNDLED_VEHICLES else f"truck-{number}": ecodrive.load_vehicle(name)
        for number, name in enumerate(vehicles or BUNDLED_VEHICLES, start=1)
    }
    files: dict[str, str | bytes] = {}
    runs: list[Summary] = []
    folders: list[str] = []  # of each run's truck
    with progress() as report:
        jobs = [
            partial(_build_and_drive, each, road, baseline, neutral) for each in trucks.values()
        ]
        made = run_all(jobs, all_cores(), "Generating and driving", report)
        for name, truck in zip(trucks, made, strict=True):
            report("Profiling", len(runs) / sum(len(each.summaries) for each in made))
            timing = _profile(truck.controllers, road)
            files |= nested(name, truck.files | nested("profile", report_files(timing)))
            for summary, row in zip(truck.summaries, timing.summary()["rows"], strict=True):
                runs.append(
                    {**summary, "passed": summary["passed"] and timing.passed, "profile": row}
                )
                folders.append(name)
        days = [] if vehicles else [_electric_day(files, report)]
    passed, mission = all(run["passed"] for run in runs + days), MISSIONS[baseline]
    setting = (
        f"On {road.name}, between {mission.min_speed_kmh:g} and {mission.max_speed_kmh:g} km/h, "
        f"against the {baseline} baseline at {mission.cruise_kmh:g} km/h in the same time"
    )
    said = [f"An electric day: {plan_line(day['plan'])} {driven_line(day)}" for day in days]
    leads = {(0, 0): "day/report.html", (0, 1): "day/day.png"}
    link = Table(["", ""], [["report", "picture"]], 2, links=leads)
    sections = [*_sections(runs, folders), *(Section("A whole day", text, link) for text in said)]
    page = render_page("ecodrive demo", f"{setting}.", sections, passed)
    write_folder(out, files | {"report.html": page})
    wrote = f"Wrote {out}; open {out / 'report.html'}"
    document = {"passed": passed, "runs": runs, "days": days}
    print_result(as_json, document, f"{setting}:", _table(runs), *said, wrote)
    exit_unless(passed)


def _build_and_drive(vehicle: Vehicle, road: Road, baseline: BaselineName, neutral: bool) -> _Truck:
    truck = _Truck(nested("fit", report_files(ecodrive.fit(vehicle))), [], [])
    for solver in available_solvers():
        rolls = neutral and vehicle.kind == "diesel"
        controller = ecodrive.generate(vehicle, solver=solver, neutral=rolls)
        for flags in timed_flags(controller):
            controller.library(flags)
        simulation = ecodrive.simulate(controller, road, MISSIONS[baseline], baseline=baseline)
        truck.files |= nested(f"{solver}/controller", controller.files)
        truck.files |= nested(f"{solver}/simulation", report_files(simulation))
        truck.controllers.append(controller)
        truck.summaries.append(simulation.summary())
    return truck


def _electric_day(files: dict[str, str | bytes], report: Progress) -> Summary:
    """Adds its report to the files."""
    report("Driving an electric day", 0)
    day = example_day()
    files |= nested("day", report_files(day))
    return day.summary()


def _profile(controllers: list[Controller], road: Road) -> Profile:
    rows = profile_on_host(controllers, record_workload(controllers[-1], road, TIMED_CALLS))
    return Profile(controllers[0].design.vehicle.name, road.name, TIMED_CALLS, list(rows))


def _table(runs: list[Summary]) -> Table:
    return Table(
        ("truck", "solver", "saving %", "off reference km/h", "plan call µs", "RAM KiB", "result"),
        [
            (
                run["vehicle"],
                run["options"]["solver"],
                "unfinished" if run["saving_percent"] is None else f"{run['saving_percent']:.2f}",
                f"{run['reference']['max_speed_error_kmh']:.3f}",
                f"{run['profile']['median_us']:,.0f}",
                f"{run['profile']['ram_bytes'] / 1024:,.0f}",
                passed_word(run["passed"]),
            )
            for run in runs
        ],
        text_columns=2,
        failed=failed_rows(run["passed"] for run in runs),
    )


def _sections(runs: list[Summary], folders: list[str]) -> list[Section]:
    """The results, and a link to each report."""
    rows, links = [], dict[tuple[int, int], str]()
    for row, (run, folder) in enumerate(zip(runs, folders, strict=True)):
        solver = run["options"]["solver"]
        leads = {
            "drive": f"{solver}/simulation/report.html",
            "fit to the maps": "fit/fit.png",
            "time and memory": "profile/profile.png",
            "generated C": f"{solver}/controller/README.md",
        }
        rows.append([run["vehicle"], solver, *leads])
        links |= {(row, k): f"{folder}/{path}" for k, path in enumerate(leads.values(), start=2)}
    reports = Table(("truck", "solver", "", "", "", ""), rows, 6, links=links)
    return [Section("Results", table=_table(runs)), Section("Reports", table=reports)]
