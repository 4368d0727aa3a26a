"""ecodrive study: the paper's experiments."""

import ecodrive
from codegen.files.output import check_folder
from ecodrive import Mission
from ecodrive.cli import options, route_options
from ecodrive.cli.console import print_result, progress
from firmware_sim.report.study import CAVEAT, cases_table, lead_line, study_summary
from firmware_sim.report.verdict import warning_lines
from firmware_sim.route.loading import BUNDLED_ROUTE
from firmware_sim.workers.parallel import all_cores


def study(
    vehicle: options.VehicleFile = "diesel",
    route: route_options.RouteFile = BUNDLED_ROUTE,
    model: options.ModelChoice = "tuned",
    cruise: options.Cruise = Mission.cruise_kmh,
    min_speed: options.MinSpeed = Mission.min_speed_kmh,
    max_speed: options.MaxSpeed = Mission.max_speed_kmh,
    overspeed: options.Overspeed = Mission.overspeed_kmh,
    columns: route_options.Columns = None,
    smooth: route_options.Smooth = None,
    encoding: route_options.Encoding = None,
    decimal: route_options.Decimal = None,
    sheet: route_options.Sheet = None,
    out: options.Out = options.GENERATED / "study",
    as_json: options.AsJson = False,
) -> None:
    """Repeat the paper's experiments, and vary the baseline, the look-ahead and the speed band."""
    mission = Mission(cruise, min_speed, max_speed, overspeed)
    check_folder(out)
    truck = ecodrive.load_vehicle(vehicle)
    road = ecodrive.load_route(
        route, route_options.route_options(columns, smooth, encoding, decimal, sheet)
    )
    with progress() as report:
        result = ecodrive.study(
            truck, road, mission, model=model, workers=all_cores(), progress=report
        )
    ecodrive.write_report(result, out)
    summary = study_summary(result)
    lines = *warning_lines([summary]), CAVEAT, lead_line(result), f"Wrote {out / 'report.html'}"
    print_result(as_json, summary, cases_table(result), *lines)
