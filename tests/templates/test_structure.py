"""The layers of the controller's C, the one table of tuning values, and controllers' names."""

import random
import re
from dataclasses import replace

import pytest

from codegen.design import tuning
from codegen.design.design import design_controller
from codegen.design.options import RESERVED_NAMES, Options
from codegen.emit.naming import template_words
from codegen.emit.rendering import TEMPLATES
from codegen.emit.sources import controller_sources
from codegen.files.output import put_files
from codegen.native.compiler import c_files
from tests.builders import controller, run
from tests.templates.fullest import with_budgets

SOURCE = TEMPLATES / "controller/src"
FILES = {path: path.read_text("utf-8") for path in SOURCE.rglob("*.*")}
LAYERS = {"base": 0, "data": 1, "model": 2, "exchange": 2, "planner": 3, "tracker": 3, "api": 4}
LAYERS["itinerary"] = 3
REFERENCE = TEMPLATES.parent / "firmware_sim/reference"


def layer_of(path):
    return path.relative_to(SOURCE).parts[0]


def files_that_say(pattern):
    return {path.name for path, text in FILES.items() if re.search(pattern, text)}


def test_includes_run_down_the_layers():
    homes = {path.name.removesuffix(".j2"): layer_of(path) for path in FILES}
    homes["ecodrive_itinerary.h"] = "itinerary"  # public, like ecodrive.h
    edges = {
        (layer_of(path), homes[name])
        for path, text in FILES.items()
        for name in re.findall(r'#include "(ecodrive_\w+\.h)"', text)
    }
    assert ("planner", "exchange") in edges
    assert not [(a, b) for a, b in edges if a != b and LAYERS[a] <= LAYERS[b]]


def test_only_the_api_and_the_sequencers_see_a_whole_task():
    api = {path.name for path in (SOURCE / "api").iterdir()} - {"ecodrive_bend.c"}  # stateless
    assert files_that_say(r"\becodrive_t \*") == api
    planner = {"ecodrive_planner.h", "ecodrive_planner.c", "ecodrive_sequencer.c"}
    assert files_that_say(r"\becodrive_planner_t \*") == planner
    assert files_that_say(r"\becodrive_tracker_t \*") == {
        "ecodrive_tracker.h",
        "ecodrive_tracker.c",
    }
    assert files_that_say(r"\bunion\b") == {"state.h"}


@pytest.mark.parametrize(
    ("state", "writers"),
    [
        ("envelope", {"ecodrive_envelope.h"}),
        ("grid", {"ecodrive_grid.c", "ecodrive_grid.h"}),
        ("qp", {"ecodrive_qp.c"}),
        ("report", {"ecodrive_sequencer.c"}),
    ],
)
def test_each_piece_of_state_has_one_writer(state, writers):
    assert files_that_say(rf"\b{state}(->|\.)\w+(\[[^\]]*\])? [-+*]?= ") == writers


def test_every_tuning_value_is_used_and_stands_once():
    solver = "".join(p.read_text() for p in (TEMPLATES / "solvers/standalone/src").iterdir())
    config = "".join(p.read_text() for p in (TEMPLATES / "controller/include").iterdir())
    c = "".join(FILES.values()) + solver + config
    python = "".join(path.read_text("utf-8") for path in REFERENCE.rglob("*.py"))
    names = [each.name for each in tuning.TABLE]
    assert len(set(names)) == len(names)
    for each in tuning.TABLE:
        assert re.search(rf"\b{each.name.removesuffix('_ECO_ROLL')}\b", c), each.name
        assert not re.search(rf"#define {each.name}\b|\n{each.name} =", c + python), each.name
        assert each.reason


def test_a_vehicle_gets_only_the_files_of_its_features():
    plain = set(controller("electric").files)
    assert not [name for name in plain if re.search("dp_|heat|battery|eco_roll|budget", name)]
    assert {name for name in plain if name.startswith("include/")} == {
        *("include/ecodrive.h", "include/ecodrive_config.h", "include/ecodrive_private.h")
    }


def colliding_names():
    """Each would make an identifier that the templates have for something else."""
    words = template_words()
    endings = {word[8:] for word in words if word.lower().startswith("ecodrive_")}
    starts = {w.removesuffix(end).lower() for w in words for end in endings if w.endswith(end)}
    valid = (name for name in starts if re.fullmatch(r"[a-z]\w{0,23}", name))
    return sorted(n for n in valid if not (n.startswith("ecodrive") or RESERVED_NAMES.fullmatch(n)))


def test_names_that_collide_with_the_templates_compile(tmp_path):
    design = design_controller(
        with_budgets("diesel"), Options(20, solver="standalone", neutral=True)
    )
    names = colliding_names()
    assert {"plan", "motion", "shift"} <= set(names)
    for name in ("gap", "plan", "dp", *random.Random(1).sample(names, 4)):
        files = controller_sources(replace(design, options=replace(design.options, name=name)))
        put_files(tmp_path / name, files)
        sources = c_files(files, "src/")
        run("cc", "-fsyntax-only", "-Werror", "-Iinclude", *sources, cwd=tmp_path / name)
