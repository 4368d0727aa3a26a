"""The report of a replay."""

import numpy as np

from codegen.files.output import Files, json_text
from codegen.interface.structs import Limiter, Mode, Status
from codegen.units import KMH
from firmware_sim.experiments.replay.frames import RELEASES
from firmware_sim.experiments.replay.result import Replay
from firmware_sim.report.csv_files import numbers_csv
from firmware_sim.report.figures import BLUE, GREY, RED
from firmware_sim.report.mdf import mdf_files
from firmware_sim.report.page import Section, Table, render_page
from firmware_sim.report.strip_chart import HELP, Line, Panel, strip_chart

# Of the controller's state: a label, its factor and its digits.
INNER_PANELS = {
    "tracker.observer.force_n": ("observed force (kN)", 1e-3, 1),
    "tracker.observer.mass.inverse_mass": ("inverse mass ratio", 1.0, 3),
    "tracker.observer.mass.bias": ("bias (m/s²)", 1.0, 3),
}


def replay_lines(replay: Replay) -> list[str]:
    counts = replay.counts
    if replay.kind == "frames":
        line = (
            f"To {counts['frames']:,} frames over {counts['duration_s']:.1f} s it would have "
            f"answered with {counts['sent_frames']:,}, engaged for {counts['engaged_s']:.1f} s. "
            "The logged truck did not follow them."
        )
    elif replay.passed:
        line = f"All {counts['calls']:,} calls, over {counts['duration_s']:.1f} s, repeat exactly."
    else:
        first = replay.differences[0]
        line = (
            f"The answers differ from the log's, first in {first.signal} after "
            f"{first.first_time_s:.2f} s. The logged truck followed the logged ones."
        )
    return [*(f"Warning: {warning}" for warning in replay.warnings), line]


def differences_table(replay: Replay) -> Table | None:
    rows = [
        [
            d.signal,
            f"{d.calls:,}",
            f"{d.largest:.4g}",
            f"{d.first_time_s:.2f}",
            f"{d.first_position_m / 1e3:.3f}",
        ]
        for d in replay.differences
    ]
    return (
        Table(["Output", "Calls", "Largest", "First after (s)", "At (km)"], rows) if rows else None
    )


def replay_files(replay: Replay) -> Files:
    *_, verdict = replay_lines(replay)
    table = differences_table(replay)
    sections = [
        *(Section("Warning", text) for text in replay.warnings),
        *([Section("Differences", table=table)] if table else []),
        Section("The drive", HELP, chart=strip_chart("time (s)", _panels(replay))),
    ]
    title, passed = f"{replay.vehicle} replays {replay.name}", replay.passed
    time_s, *_ = replay.trace.values()
    name = next(key for key in replay.trace if "_state." in key).rpartition("_state.")[0]
    return {
        "report.html": render_page(title, verdict, sections, passed if replay.logged else None),
        "trace.csv": numbers_csv(replay.trace),
        **mdf_files(name, (time_s, dict(list(replay.trace.items())[1:]))),
        "result.json": json_text(replay.summary()),
        **({} if replay.sent is None else {"sent.log": replay.sent}),
    }


def _panels(replay: Replay) -> list[Panel]:
    trace, time_s = replay.trace, replay.trace["time_s"]

    def lines(ending: str, factor: float = 1.0, stepped: bool = False) -> list[Line]:
        drawn = (("logged", RED, replay.logged or {}), ("replayed", BLUE, trace))
        return [
            Line(
                label,
                time_s,
                factor * np.nan_to_num(values, posinf=0, neginf=0),
                colour,
                stepped=stepped,
            )
            for label, colour, columns in drawn
            for key, values in columns.items()
            if key.endswith(ending)
        ]

    def measured(field: str, factor: float) -> Line:
        """A value that is out of range stands for a fault, and is drawn as 0."""
        values = next(x for key, x in trace.items() if key.endswith(f"_state.{field}"))
        is_sound = (values >= -1) & (values < 100)
        return Line("measured", time_s, factor * np.where(is_sound, values, 0), GREY)

    def choice(label: str, ending: str, words: dict[int, str]) -> Panel:
        return Panel(label, lines(ending, stepped=True), 0, 2, words)

    def named(kind: type[Status | Mode | Limiter]) -> dict[int, str]:
        return {each.value: each.name.lower().replace("_", " ") for each in kind}

    panels = [
        Panel("slope (%)", [measured("slope", 100)]),
        Panel(
            "speed (km/h)", [measured("speed_mps", 1 / KMH), *lines("_request.speed_mps", 1 / KMH)]
        ),
        Panel("force (kN)", lines("_request.force_n", 1e-3)),
        choice("gear", "_request.gear", {0: "neutral"}),
        choice("status", "status", named(Status)),
        choice("limiter", "_request.limiter", named(Limiter)),
        choice("adapter", "release", dict(enumerate(RELEASES))),
        *(
            Panel(label, lines(key, factor), digits, 0.01)
            for key, (label, factor, digits) in INNER_PANELS.items()
        ),
    ]
    return [panel for panel in panels if panel.lines]
