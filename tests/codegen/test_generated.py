import json
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecodrive
from codegen.emit.templates import comment_text
from codegen.files.output import as_bytes
from tests.builders import package, vehicle


@pytest.mark.parametrize("options", [{"solver": "acados"}, {"solver": "standalone", "fmu": True}])
def test_equal_inputs_give_equal_bytes_without_paths(options):
    first, second = package(**options), ecodrive.generate(vehicle("diesel"), 50, **options)
    assert first.files == second.files
    for name, content in first.files.items():
        for path in (Path.cwd(), sys.prefix, "/tmp/"):
            assert str(path).encode() not in as_bytes(content), name


def test_a_folder_opens_as_it_was_written(tmp_path):
    package().write(tmp_path)
    opened = ecodrive.open_controller(tmp_path)
    assert opened.design == package().design
    assert opened.library() == package().library()
    assert opened.has_todays_layout
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert {"init", "plan_step", "observe"} < set(manifest["calls"])
    assert manifest["sizes"]["state_bytes"] == opened.start().state_bytes


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("manifest.json", '{"format_version": 99}', "format version 99"),
        ("manifest.json", '{"format_version": 3, "algorithm_version": []}', "damaged"),
        ("manifest.json", "[", "damaged"),
        ("host/design.json", "{}", "damaged"),
        ("host/binding.h", None, "not a whole generated controller"),
        ("host/binding.h", "not C", "binding.h is damaged"),
        ("src/ecodrive_plan.c", "not C", "compiler .* failed"),
    ],
)
def test_a_damaged_folder_is_refused(tmp_path, file, content, cause):
    package().write(tmp_path)
    (tmp_path / file).unlink()
    if content:
        (tmp_path / file).write_text(content)
    with pytest.raises(ecodrive.InputError, match=cause):
        ecodrive.open_controller(tmp_path).start()


def test_a_vehicles_name_stays_text(tmp_path):
    name = '=a */ #error /* "<script>" ??/\n\\ ecodrive_x {{ 1 }} Ö\\'
    truck = replace(vehicle("electric"), name=name)
    ecodrive.generate(truck, 10, solver="standalone", name="other", fmu=True).write(tmp_path)
    assert json.loads((tmp_path / "manifest.json").read_text())["vehicle"] == name
    assert "ecodrive_x {{ 1 }}" in (tmp_path / "src/other_tables.c").read_text()
    description = ElementTree.fromstring(
        ZipFile(tmp_path / "other.fmu").read("modelDescription.xml")
    )
    assert description.get("description").endswith(name.replace("\n", " "))


@given(st.text(alphabet="*/?\\\n\ra"))
def test_no_text_can_leave_a_comment(text):
    assert not any(part in comment_text(text) for part in ("*/", "/*", "//", "??", "\n", "\r"))
