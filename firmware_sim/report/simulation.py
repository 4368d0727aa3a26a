"""The files that a simulation writes."""

from collections.abc import Sequence

import numpy as np

from codegen.files.output import Files, json_text
from codegen.units import KMH
from firmware_sim.experiments.simulate.simulation import Simulation
from firmware_sim.loop.drive import Drive
from firmware_sim.report.charts import Chart, Mark, as_chart, new_figure
from firmware_sim.report.csv_files import numbers_csv, text_csv, trace_csv
from firmware_sim.report.drive_panels import drive_panels
from firmware_sim.report.figures import BLUE, GREEN, ORANGE
from firmware_sim.report.mdf import drive_mdf
from firmware_sim.report.page import Section, render_page
from firmware_sim.report.route_map import map_sections
from firmware_sim.report.strip_chart import CLOCK, HELP, Line, Panel, strip_chart
from firmware_sim.report.verdict import (
    BASELINES,
    Summary,
    checks_table,
    drives_table,
    method_lines,
    ranking_table,
    verdict_lines,
)

BAR_PAIR_PX = 36


def simulation_files(simulation: Simulation) -> Files:
    world, summary = simulation.world, simulation.summary()
    bus = simulation.controller.bus
    marks = [
        Mark(check.position_m / 1e3, check.name)
        for check in simulation.checks
        if not check.passed and check.position_m is not None
    ]
    sections = [
        *(Section("Warning about the road", text) for text in summary["warnings"]),
        Section("Result", table=drives_table(summary)),
        Section("Checks", table=checks_table(summary)),
        Section("The drive", HELP, chart=_drive_chart(simulation, marks)),
        *map_sections(world.road, simulation.controller, marks),
        *_agreement_sections(simulation),
        Section("Where the energy went", chart=_energy_chart(summary)),
    ]
    title = f"{summary['vehicle']} on {summary['route']}, {summary['scenario']}"
    verdict = " ".join(verdict_lines(summary))
    return {
        "report.html": render_page(title, verdict, sections, simulation.passed),
        "trace.csv": trace_csv(simulation.controller, world.road),
        **drive_mdf(world.design.options.name, simulation.controller),
        "preview.csv": numbers_csv(world.preview_at(0).arrays()),
        "result.json": json_text(summary),
        **({"can.log": bus.can_log, "calls.log": bus.call_log} if bus else {}),
    }


def ranking_files(summaries: Sequence[Summary]) -> Files:
    """For several simulations, best first. Each summary names its `folder`."""
    keys = ("route", "scenario", "passed", "saving_percent", "deadline_met", "folder")
    passed = sum(summary["passed"] for summary in summaries)
    count = f"{passed} of {len(summaries)} passed. Each name leads to its report."
    page = render_page(
        f"{summaries[0]['vehicle']}: {len(summaries)} simulations",
        " ".join([count, *method_lines(summaries[0])]),
        [Section("Ranked by saving", table=ranking_table(summaries))],
        passed == len(summaries),
    )
    rows = ([summary[key] for key in keys] for summary in summaries)
    return {"report.html": page, "ranking.csv": text_csv(keys, rows)}


def _drive_chart(simulation: Simulation, marks: Sequence[Mark]) -> Chart:
    world, ours = simulation.world, simulation.controller
    drives = [
        (name, colour, drive.steps.position_m / 1e3, drive.steps)
        for name, colour, drive in (
            (BASELINES[simulation.baseline], ORANGE, simulation.cruise),
            ("generated C", BLUE, ours),
        )
    ]
    optimum = []
    if best := simulation.optimum:
        optimum = [Line("optimum", best.distance_m / 1e3, best.speed_mps / KMH, GREEN, "dotted")]
    panels = drive_panels(world.vehicle, world.road, world.scenario, drives, {"speed": optimum})
    clock = Panel("time (h:min:s)", [Line("", ours.distance_m / 1e3, ours.time_s)], CLOCK)
    return strip_chart("distance (km)", panels, clock, marks)


def _agreement_sections(simulation: Simulation) -> list[Section]:
    if not simulation.reference:
        return []
    options = simulation.world.design.options
    return [
        Section(
            "Generated C against the reference",
            f"The {options.solver} solver in {options.precision} with {options.horizon} stages, "
            "against the same algorithm in float64 Python on another QP solver. It gets the "
            "same inputs, and drives a twin of the truck from each plan call to the next.",
            chart=_agreement_chart(simulation.compared, simulation.reference),
        ),
    ]


def _agreement_chart(ours: Drive, reference: Drive) -> Chart:
    costates = []
    for name, plans, colour, dash in (
        ("generated C", ours.plans, BLUE, "solid"),
        ("reference", reference.plans, ORANGE, "dashed"),
    ):
        if (made := plans.stages > 0).any():
            km, price = plans.position_m[made] / 1e3, 3600 * plans.costate_eur_s[made]
            costates.append(Line(name, km, price, colour, dash))
    difference = Line("", ours.distance_m / 1e3, (ours.speed_mps - reference.speed_mps) / KMH)
    panels = [
        Panel("costate (EUR/h)", costates, 2),
        Panel("speed error (km/h)", [difference], 4, least_span=1e-3),
    ]
    return strip_chart("distance (km)", [panel for panel in panels if panel.lines])


def _energy_chart(summary: Summary) -> Chart:
    sinks = list(summary["controller"]["energy_flow_kwh"])
    figure = new_figure(BAR_PAIR_PX * len(sinks), y_range=sinks[::-1], x_axis_label="energy (kWh)")
    for name, label, colour, shift in (
        ("cruise", BASELINES[summary["baseline"]], ORANGE, 0.2),
        ("controller", "generated C", BLUE, -0.2),
    ):
        flow = summary[name]["energy_flow_kwh"]
        places, kwh = [(sink, shift) for sink in flow], list(flow.values())
        figure.hbar(y=places, right=kwh, height=0.4, color=colour, legend_label=label)
        style = {"text_font_size": "12px", "text_baseline": "middle", "x_offset": 4}
        figure.text(np.clip(kwh, 0, None), places, [f"{value:z.1f}" for value in kwh], **style)
    figure.x_range.range_padding, figure.ygrid.visible = 0.15, False
    figure.legend.update(orientation="horizontal", border_line_color=None, margin=0)
    figure.add_layout(figure.legend[0], "above")
    return as_chart(figure)
