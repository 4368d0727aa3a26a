"""What programs can see of ecodrive, as lists of names that a later release must still have."""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import ecodrive

HERE = Path(__file__).parent
RELEASES = ("d4f37dc", "e0efddf")
SMALL = ("--solver", "standalone", "--horizon", "20")
BATTERY = ("--controller", "electric-controller", "--start-soc", "8", "--arrival-soc", "50")
# Each runs in a folder that holds road.csv and the last release's stored files. The study is slow,
# so its own test checks its keys.
RUNS = {
    "fit": ("fit",),
    "route": ("route", "road.csv"),
    "generate": ("generate", *SMALL),
    "simulate": ("simulate", *SMALL, "--route", "road.csv", "--optimum"),
    "ranking": ("simulate", *SMALL, "--route", "road.csv", "--route", "road.csv"),
    "profile": ("profile", "--solver", "standalone", "--horizons", "20", "--calls", "20"),
    "import": ("import", "job.xml"),
    "battery": ("simulate", *BATTERY, "--route", "road.csv", "--grid-co2", "300"),
    "verify": ("verify", "--controller", "controller", "--only", "lower-top"),
    "campaign": ("campaign", "--controller", "controller", "--drives", "2", "--workers", "1"),
}
COMMANDS = ("demo", "fit", "generate", "simulate", "profile", "route", "study")
COMMANDS += ("import", "verify", "campaign")


def released(part, name=None):
    """The names that any release had: of its "python", or of one command's "flags" or "json"."""
    parts = (json.loads((HERE / each / "surface.json").read_bytes())[part] for each in RELEASES)
    names = {item for each in parts for item in (each.get(name, ()) if name else each)}
    assert names
    return names


def flags(help_text):
    return sorted(set(re.findall(r"^  (--[\w-]+)", help_text, re.MULTILINE)))


def key_paths(document, prefix=""):
    if isinstance(document, list):
        return sorted({path for item in document for path in key_paths(item, f"{prefix}[]")})
    if isinstance(document, dict):
        below = (key_paths(value, f"{prefix}.{key}") for key, value in document.items())
        return sorted(path for paths in below for path in paths)
    return [prefix]


def python_names():
    """Public members, and each call's parameters: by place where they can be given by place."""
    names = []
    for name in ecodrive.__all__:
        thing = getattr(ecodrive, name)
        names += [name, *_parameters(name, thing)]
        if inspect.isclass(thing):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            members = {*vars(thing), *(field.name for field in fields)}
            for member in (m for m in members if not m.startswith(("_", "model_"))):
                names += [f"{name}.{member}"]
                names += _parameters(f"{name}.{member}", getattr(thing, member, None))
    return sorted(names + [f"Status.{status.name}={status.value}" for status in ecodrive.Status])


def _parameters(name, thing):
    built_by_users = ("Calibration", "Mission", "PlanReport", "Preview", "Request", "Road")
    built_by_users += ("RouteOptions", "Scenario", "State", "Trip", "Vehicle", "Budget", "Feedback")
    if not (inspect.isfunction(thing) or name in built_by_users):
        return []
    return [
        f"{name}({'*' if each.kind == each.KEYWORD_ONLY else place}: {each.name})"
        for place, each in enumerate(inspect.signature(thing).parameters.values())
    ]
