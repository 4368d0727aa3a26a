"""ecodrive profile: time and memory per horizon."""

import re
from pathlib import Path
from typing import Annotated, cast

from typer import Context, Option

import ecodrive
from codegen.design.options import Solver
from codegen.emit.targets import TARGETS
from codegen.files.output import check_folder
from ecodrive import InputError, Profile
from ecodrive.cli import options, route_options
from ecodrive.cli.arguments import typed
from ecodrive.cli.console import exit_unless, print_result, progress
from firmware_sim.experiments.profile.profile import CALLS
from firmware_sim.report.profile import profile_table
from firmware_sim.route.loading import BUNDLED_ROUTE

BYTES_PER_UNIT = {"": 1, "b": 1, "k": 1024, "kib": 1024, "kb": 1000, "mib": 1024**2, "mb": 1000**2}
SHAPING_FLAGS = {
    "--vehicle",
    "--horizons",
    "--step",
    "--solver",
    "--precision",
    "--model",
    "--neutral",
}

Horizons = Annotated[str, Option("--horizons", metavar="N,N", help="Numbers of stages.")]
Solvers = Annotated[
    str | None,
    Option("--solver", metavar="S[,S]", help="acados (the default on the host) or standalone."),
]
TargetChoice = Annotated[
    str, Option("--target", metavar="T", help=f"host, {', '.join(TARGETS)}, or a TOML file.")
]
Folder = Annotated[
    Path | None,
    Option("--controller", metavar="DIR", help="A generated folder, to measure as it is."),
]
Step = Annotated[
    float | None,
    Option("--step", metavar="METRES", help="A stage's mean length; by default the route's / N."),
]
Cflags = Annotated[
    str | None,
    Option("--cflags", metavar="FLAGS", help='For the compiler, after ours: --cflags="-Os".'),
]
Budget = Annotated[
    str | None,
    Option("--ram-budget", metavar="SIZE", help="Name the longest horizon within, say, 96KiB."),
]
Calls = Annotated[
    int, Option("--calls", min=1, max=5000, help="Consecutive plan calls to measure.")
]


def profile(
    *,
    context: Context,
    vehicle: options.VehicleFile = "diesel",
    folder: Folder = None,
    horizons: Horizons = "50,100,400",
    step_m: Step = None,
    solvers: Solvers = None,
    precision: options.PrecisionChoice = None,
    model: options.ModelChoice = "tuned",
    neutral: options.Neutral = False,
    target: TargetChoice = "host",
    cflags: Cflags = None,
    ram_budget_bytes: Budget = None,
    calls: Calls = CALLS,
    route: route_options.RouteFile = BUNDLED_ROUTE,
    reading: route_options.Reading,
    out: options.Out = options.GENERATED / "profile",
    as_json: options.AsJson = False,
) -> None:
    """Measure whole plan calls, RAM and code size, of a folder or over several horizons."""
    check_folder(out)
    if folder:
        for flag in sorted(SHAPING_FLAGS & typed(context).keys()):
            raise InputError(f"--controller measures a folder as generated. Leave out {flag}.")
        if folder.resolve().is_relative_to(out.resolve()):
            raise InputError(
                f"--out {out} would replace the controller in {folder}. Choose another."
            )
    road = ecodrive.load_route(route, reading)
    with progress() as report:
        result = ecodrive.profile(
            ecodrive.open_controller(folder) if folder else ecodrive.load_vehicle(vehicle),
            road,
            _numbers(horizons),
            solvers=[cast(Solver, name.strip()) for name in solvers.split(",")]
            if solvers
            else None,
            precision=precision,
            target=target,
            model=model,
            ram_budget_bytes=None if ram_budget_bytes is None else _bytes(ram_budget_bytes),
            calls=calls,
            progress=report,
            neutral=neutral,
            step_m=step_m,
            cflags=cflags or (),
        )
    ecodrive.write_report(result, out)
    lines = *_notes(result), f"Wrote {out / 'profile.png'}"
    print_result(as_json, result.summary(), profile_table(result.rows), *lines)
    exit_unless(result.passed)


def _notes(result: Profile) -> list[str]:
    flags = {row.solver: row.flags for row in result.rows}
    notes = [f"{result.vehicle} on {result.route}, {result.calls} consecutive plan calls."]
    notes += [f"{solver} was compiled with {used}." for solver, used in flags.items()]
    if result.rows[0].target != "host":
        notes.append("Plan, slice and control are in emulated instructions, not cycles.")
        notes += ["The emulated outputs match the host's."] * result.passed
    notes += [
        f"FAILED: {row.mismatches} calls of {row.solver} at N = {row.horizon} went wrong."
        for row in result.rows
        if row.mismatches
    ]
    if (budget := result.ram_budget_bytes) is not None:
        notes.append(
            f"The longest horizon in {budget:,} bytes: {result.longest_horizon or 'none'}."
        )
    return notes


def _numbers(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--horizons is {text!r}; expected whole numbers, as in 50,400.") from None


def _bytes(text: str) -> int:
    size = re.fullmatch(r"\s*(\d{1,12}(?:\.\d+)?)\s*([a-z]*)\s*", text.lower())
    if not size or size[2] not in BYTES_PER_UNIT:
        raise InputError(f"--ram-budget is {text!r}; expected bytes, or a size such as 96KiB.")
    return int(float(size[1]) * BYTES_PER_UNIT[size[2]])
