"""The manual's tables, links and Python hold."""

import re
import runpy
import sys
from pathlib import Path

import pytest
import typer

import ecodrive
from ecodrive.cli import application
from tests.builders import run

ROOT = Path(__file__).resolve().parents[2]
PAGES = {path: path.read_text("utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"))}


def shell_samples(text):
    fenced = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    return fenced + re.findall(r"^    ecodrive .*\n", text, re.MULTILINE)


def blocks(page, language):
    return re.findall(rf"```{language}[^\n]*\n(.*?)```", PAGES[ROOT / page], re.DOTALL)


@pytest.mark.parametrize(
    ("name", "entry"), [("c-interface.md", "`jerk_weight`"), ("commands.md", "`--horizon N`")]
)
def test_the_generated_tables_are_current(name, entry):
    page = PAGES[ROOT / "docs" / name]
    assert entry in page
    updated = runpy.run_path(str(ROOT / "scripts/update_docs.py"))["updated"]
    assert updated(page) == page, "run scripts/update_docs.py"


def test_the_commands_in_the_manual_have_the_options_that_it_gives_them():
    commands = typer.main.get_command(application()).commands
    text = "".join(PAGES.values()).replace("\\\n", " ")
    samples = re.findall(r"^ *ecodrive (\w+) (.*)", "".join(shell_samples(text)), re.MULTILINE)
    assert len(samples) > 15
    for name, arguments in samples:
        known = {flag for option in commands[name].params for flag in option.opts}
        assert set(re.findall(r"(?<![\w-])--[\w-]+", arguments)) <= known, (name, arguments)


def test_every_link_leads_somewhere():
    links = [
        (page.parent / file if file else page, anchor)
        for page, text in PAGES.items()
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text)
    ]
    assert len(links) > 15
    for target, anchor in links:
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.slow
def test_the_python_samples_run(tmp_path):
    output = run(sys.executable, "-c", "\n".join(blocks("docs/python.md", "python")), cwd=tmp_path)
    assert output.startswith("True")
    assert output.endswith("in gear 12\n")


def test_the_scenario_sample_is_read(tmp_path):
    (tmp_path / "cases.toml").write_text(*blocks("docs/simulating.md", "toml"))
    first, second = ecodrive.load_scenarios(tmp_path / "cases.toml")
    assert (first.plant_mass_kg, second.traffic[0].limit_kmh) == (46_000, 50)
