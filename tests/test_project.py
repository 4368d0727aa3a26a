"""The wheel, and the way that imports run."""

import json
import os
import re
import sys
import zipfile
from pathlib import Path

import pytest

from tests.builders import run

ROOT = Path(__file__).parent.parent


@pytest.mark.slow
def test_the_demo_runs_from_the_wheel_in_a_path_with_spaces(tmp_path):
    place = tmp_path / "it's a place"
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(place / "site")
    packages = {path.name for path in (place / "site").iterdir() if "." not in path.name}
    assert packages == {"codegen", "ecodrive", "firmware_sim"}

    env = os.environ | {"PYTHONPATH": str(place / "site"), "ECODRIVE_CACHE": str(place / "cache")}
    where = "from codegen.emit.rendering import TEMPLATES; print(TEMPLATES)"
    assert str(place) in run(sys.executable, "-c", where, cwd=place, env=env)
    output = run(sys.executable, "-m", "ecodrive", "demo", "--json", cwd=place, env=env)
    result, _ = json.JSONDecoder().raw_decode(output)
    assert result["passed"]
    assert [each["options"]["solver"] for each in result["runs"]] == ["acados", "standalone"] * 2
    assert (place / "generated/demo/electric/acados/controller/manifest.json").exists()
    demo = place / "generated/demo"
    linked = {demo / to for to in re.findall('<a href="(.+?)"', (demo / "report.html").read_text())}
    assert all(path.is_file() for path in linked)
    assert linked > {*demo.glob("*/**/*.html"), *demo.glob("**/*.png")}


def test_imports_keep_to_the_layers_of_pyproject():
    assert " 0 broken" in run("lint-imports", "--no-cache", cwd=ROOT)
