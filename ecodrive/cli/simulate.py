"""ecodrive simulate: software in the loop, on one road or many."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated

from typer import Context, Option

import ecodrive
from codegen.files.output import Files, check_folder, nested, write_folder
from ecodrive import Road, Scenario, Simulation
from ecodrive.cli import options, route_options
from ecodrive.cli.chosen import Chosen
from ecodrive.cli.console import exit_unless, print_result, progress
from ecodrive.cli.itinerary import Days, print_days, run_day
from ecodrive.cli.processor import Where
from firmware_sim.report.simulation import ranking_files, simulation_files
from firmware_sim.report.verdict import (
    Summary,
    checks_table,
    drives_table,
    method_lines,
    ranking_table,
    verdict_lines,
    warning_lines,
)
from firmware_sim.route.loading import BUNDLED_ROUTE
from firmware_sim.workers.pool import all_cores, run_all
from firmware_sim.workers.progress import Progress, silent
from firmware_sim.world.scenario import BUNDLED_SCENARIOS, with_plant_mass
from firmware_sim.world.traffic.cases import NAMES

Scenarios = Annotated[
    list[str] | None,
    Option(
        "--scenario",
        metavar="FILE",
        help=f"A TOML file of scenarios, or the bundled {BUNDLED_SCENARIOS}. Repeatable.",
    ),
]
PlantMass = Annotated[
    float | None,
    Option("--plant-mass", metavar="KG", help="The true mass, which the controller is not told."),
]
Price = Annotated[
    float | None,
    Option("--price", metavar="MONEY", help="Of a litre of fuel or a kWh, for the report."),
]
GridCo2 = Annotated[
    float | None, Option("--grid-co2", metavar="G_KWH", help="An electric truck's CO2 for a kWh.")
]
NoReference = Annotated[
    bool, Option("--no-reference", help="Skip the Python reference, which takes most of the time.")
]
Traffic = Annotated[
    str | None,
    Option(
        "--traffic",
        metavar="NAME|FILE",
        help=f"Drive under an ACC in {', '.join(NAMES)}, or behind a table's speed over time.",
    ),
]
Slipstream = Annotated[
    bool, Option("--slipstream", help="Less air drag behind a vehicle. Both savings are stated.")
]
Optimum = Annotated[bool, Option("--optimum", help="Add the best possible trip.")]


def simulate(
    *,
    context: Context,
    chosen: Chosen,
    where: Where,
    routes: route_options.Routes = None,
    mission: options.Speeds,
    baseline: options.Baseline = "cruise",
    start_soc_percent: options.StartSoc = None,
    arrival_soc_percent: options.ArrivalSoc = None,
    price: Price = None,
    grid_co2_g_kwh: GridCo2 = None,
    plant_mass_kg: PlantMass = None,
    scenario_files: Scenarios = None,
    traffic: Traffic = None,
    slipstream: Slipstream = False,
    optimum: Optimum = False,
    no_reference: NoReference = False,
    day: Days,
    reading: route_options.Reading,
    out: options.Out = options.GENERATED / "simulate",
    as_json: options.AsJson = False,
) -> None:
    """Drive the generated C against a float64 reference and a cruise control, and judge it."""
    check_folder(out)
    roads = [ecodrive.load_route(route, reading) for route in routes or [BUNDLED_ROUTE]]
    scenarios = [each for file in scenario_files or [] for each in ecodrive.load_scenarios(file)]
    scenarios = [with_plant_mass(each, plant_mass_kg) for each in scenarios or [Scenario()]]
    sites = day.for_simulation(context, reading)

    with progress() as report:
        controller = where.suiting(chosen, context).controller(context, out, report)
        drive = partial(
            ecodrive.simulate,
            controller,
            mission=mission,
            # Otherwise a folder runs on the calibration that is stored in its C.
            calibration=controller.design.calibration if chosen.generator.settings else None,
            optimum=optimum,
            reference=not no_reference,
            baseline=baseline,
            start_soc_percent=start_soc_percent,
            arrival_soc_percent=arrival_soc_percent,
            bus=chosen.generator.bus,
            price=price,
            traffic=traffic,
            slipstream=slipstream,
            grid_co2_g_kwh=grid_co2_g_kwh,
            **vars(where),
        )
        jobs = [partial(_run, drive, *pair) for pair in product(roads, scenarios)]
        if sites:
            shared = "mission", "calibration", "start_soc_percent", "arrival_soc_percent"
            keys = {key: drive.keywords[key] for key in shared} | day.keys()
            whole = partial(ecodrive.simulate_day, controller, chargers=sites, **keys)
            jobs = [partial(run_day, whole, *pair) for pair in product(roads, scenarios)]
        if len(jobs) == 1:
            results = [jobs[0](report)]
        else:
            workers = 1 if where.port else all_cores()
            results = run_all(jobs, workers, f"Driving {len(jobs)} simulations", report)
    show = _print_one if len(results) == 1 else _print_ranking
    (print_days if sites else show)(results, out, as_json)
    exit_unless(all(summary["passed"] for summary, _ in results))


def _run(
    drive: Callable[..., Simulation], road: Road, scenario: Scenario, report: Progress = silent
) -> tuple[Summary, Files]:
    result = drive(road, scenario=scenario, progress=report)
    return result.summary(), simulation_files(result)


def _print_one(results: list[tuple[Summary, Files]], out: Path, as_json: bool) -> None:
    ((summary, files),) = results
    write_folder(out, files)
    tables = drives_table(summary), checks_table(summary)
    lines = *warning_lines([summary]), *verdict_lines(summary)
    print_result(as_json, summary, *tables, *lines, f"Wrote {out / 'report.html'}")


def _print_ranking(results: list[tuple[Summary, Files]], out: Path, as_json: bool) -> None:
    ranked: list[Summary] = []
    files: dict[str, str | bytes] = {}
    for summary, own in sorted(results, key=lambda result: -_saving(result[0])):
        ranked.append({**summary, "folder": f"rank-{len(ranked) + 1:02}"})
        files |= nested(ranked[-1]["folder"], own)
    write_folder(out, {**files, **ranking_files(ranked)})
    document = {"passed": all(summary["passed"] for summary in ranked), "runs": ranked}
    lines = *warning_lines(ranked), *method_lines(ranked[0]), f"Wrote {out / 'report.html'}"
    print_result(as_json, document, ranking_table(ranked), *lines)


def _saving(summary: Summary) -> float:
    """An unfinished drive ranks last."""
    return -math.inf if summary["saving_percent"] is None else float(summary["saving_percent"])
