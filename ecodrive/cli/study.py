"""ecodrive study: the paper's experiments."""

import ecodrive
from codegen.files.output import check_folder
from ecodrive.cli import options, route_options
from ecodrive.cli.console import print_result, progress
from firmware_sim.report.study import CAVEAT, cases_table, lead_line, study_summary
from firmware_sim.report.verdict import warning_lines
from firmware_sim.route.loading import BUNDLED_ROUTE
from firmware_sim.workers.pool import all_cores


def study(
    *,
    vehicle: options.VehicleFile = "diesel",
    route: route_options.RouteFile = BUNDLED_ROUTE,
    model: options.ModelChoice = "tuned",
    mission: options.Speeds,
    reading: route_options.Reading,
    out: options.Out = options.GENERATED / "study",
    as_json: options.AsJson = False,
) -> None:
    """Repeat the paper's experiments, and vary the baseline, the look-ahead and the speed band."""
    check_folder(out)
    truck = ecodrive.load_vehicle(vehicle)
    road = ecodrive.load_route(route, reading)
    with progress() as report:
        result = ecodrive.study(
            truck, road, mission, model=model, workers=all_cores(), progress=report
        )
    ecodrive.write_report(result, out)
    summary = study_summary(result)
    lines = *warning_lines([summary]), CAVEAT, lead_line(result), f"Wrote {out / 'report.html'}"
    print_result(as_json, summary, cases_table(result), *lines)
