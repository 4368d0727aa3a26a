"""ecodrive route: what was read from a route file, and what was repaired."""

from dataclasses import asdict
from typing import Annotated

from typer import Argument

from codegen.files.output import check_folder, json_text, write_folder
from ecodrive.cli.console import print_result, progress
from ecodrive.cli.options import GENERATED, AsJson, Out
from ecodrive.cli.route_options import ROUTE_HELP, Reading
from firmware_sim.report.route import profile_table, route_files
from firmware_sim.route.loading import BUNDLED_ROUTE, RouteReading, read_route

_NO_REPAIRS = {False: "Nothing needed repair.", True: "Nothing was repaired."}


def route(
    *,
    source: Annotated[str, Argument(metavar="R", help=ROUTE_HELP)] = BUNDLED_ROUTE,
    options: Reading,
    out: Out = GENERATED / "route",
    as_json: AsJson = False,
) -> None:
    """Say what was read from a route file and what was repaired, and plot it."""
    check_folder(out)
    with progress() as report:
        report("Reading the route", 0)
        reading = read_route(source, options)
        report("Reading the route", 0.5)
        document = _document(reading)
        files = route_files(reading) | {"route.json": json_text(document)}
    write_folder(out, files)
    print_result(
        as_json,
        document,
        f"{reading.road.name}: {reading.road.length_m / 1e3:,.3f} km",
        *(f"  {note}" for note in reading.notes),
        profile_table(reading),
        "Repairs:" if reading.repairs else _NO_REPAIRS[bool(reading.doubts)],
        *(f"  {repair.description}" for repair in reading.repairs),
        *(f"Warning: {warning}" for warning in reading.road.warnings),
        f"Wrote {', '.join(files)} to {out}",
    )


def _document(reading: RouteReading) -> dict[str, object]:
    road = reading.road
    return {
        "name": road.name,
        "length_m": road.length_m,
        "climb_m": road.climb_m,
        "descent_m": road.descent_m,
        "raw_climb_m": reading.raw_climb_m,
        "raw_descent_m": reading.raw_descent_m,
        "min_grade_percent": 100 * road.slope.min(),
        "max_grade_percent": 100 * road.slope.max(),
        "points": len(road.distance_m),
        "stops": len(road.stops),
        "dwell_s": sum(stop.dwell_s for stop in road.stops),
        "read": reading.notes,
        "repairs": [asdict(repair) for repair in reading.repairs],
        "warnings": road.warnings,
        "unused_columns": road.unused_columns,
    }
