"""Reports in Chromium, opened from the disk as a reader opens them."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import ecodrive
from codegen.files.output import put_files
from ecodrive.api import report_files
from firmware_sim.checks.expectations import Expectation
from firmware_sim.experiments.verify.performing import perform
from firmware_sim.experiments.verify.running import Verification
from firmware_sim.experiments.verify.table import manoeuvres
from firmware_sim.report.route import road_csv, route_files
from firmware_sim.route.loading import read_route
from tests.builders import controller
from tests.firmware_sim.report import results
from tests.firmware_sim.report.results import HOSTILE

pytestmark = pytest.mark.browser

# Gives each function below `view`, which draws the panel of that name.
PANEL = """name => {
    const view = [...Bokeh.index.all_views()].find(each => each.model.name === name);
    %s
}"""
DRAWN = """() => [...document.querySelectorAll(".chart")].length === (window.Bokeh?.documents
    .filter(each => each.is_idle).length ?? 0)"""


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "These tests need chromium on the PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report. The test fails on any complaint in the console, and on any request."""
    page, complaints = browser.new_page(viewport={"width": 1200, "height": 1000}), []
    page.on("pageerror", complaints.append)
    page.on("console", lambda said: said.type in ("error", "warning") and complaints.append(said))
    page.on("request", lambda ask: ask.url.startswith(("file:", "data:")) or complaints.append(ask))

    def show(files):
        put_files(tmp_path, files)
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_function(DRAWN)
        return page

    yield show
    page.close()
    assert complaints == []


def shown(page, panel, axis="x"):
    code = f"return [view.model.{axis}_range.start, view.model.{axis}_range.end]"
    return page.evaluate(PANEL % code, panel)


def point_at(page, panel, x):
    code = f"""view.el.scrollIntoView({{block: "center"}});
        const box = view.el.getBoundingClientRect();
        return [box.x + view.frame.x_scale.compute({x}), box.y + view.frame.bbox.vcenter]"""
    place = page.evaluate(PANEL % code, panel)
    page.mouse.move(*place, steps=2)
    return place


def reading(page, label):
    row = page.locator(".bk-tooltip-row-label", has_text=label).first
    page.wait_for_timeout(200)
    return row.evaluate("label => label.nextElementSibling.textContent").strip()


def labels(page):
    return page.evaluate(
        """() => Bokeh.documents.flatMap(each => [...each.all_models])
            .filter(each => each.type === "Label" && each.text.startsWith("FAILED"))
            .map(each => [each.text, each.x])"""
    )


def test_one_shift_is_found_in_a_day_of_800_km(opened):
    files, steps = report_files(results.day()), results.day().controller.steps
    assert len(files["report.html"].encode()) < 8e6
    page = opened(files)
    shifts = np.flatnonzero(np.diff(steps.gear)) + 1
    shift = shifts[len(shifts) // 2]
    km, whole = steps.position_m[shift] / 1e3, shown(page, "gear")
    all_work = shown(page, "brakes' work (MJ)", "y")

    page.keyboard.down("Control")
    for _ in range(40):
        if np.ptp(shown(page, "gear")) > 1:
            point_at(page, "gear", km)
            page.mouse.wheel(0, -2000)
            page.wait_for_timeout(100)
    page.keyboard.up("Control")
    start, end = shown(page, "gear")
    assert start < km < end < start + 1
    assert shown(page, "elevation (m)") == shown(page, "speed (km/h)") == [start, end]
    assert np.ptp(shown(page, "brakes' work (MJ)", "y")) < np.ptp(all_work) / 20

    for step in (shift - 5, shift + 5):
        point_at(page, "speed (km/h)", steps.position_m[step] / 1e3)
        gear = int(steps.gear[step])
        assert reading(page, "gear, generated C") == str(gear or "neutral")
        speed = float(reading(page, "speed (km/h), generated C"))
        assert speed == pytest.approx(3.6 * steps.speed_mps[step], abs=0.2)
    hours, minutes, seconds = map(int, reading(page, "time").split(":"))
    assert 3600 * hours + 60 * minutes + seconds == pytest.approx(steps.time_s[shift], abs=2)

    x, y = point_at(page, "speed (km/h)", km)
    page.mouse.down()
    page.mouse.move(x - 200, y, steps=4)
    page.mouse.up()
    assert shown(page, "gear")[0] > start + 0.1 * (end - start)
    page.mouse.dblclick(x, y, delay=30)
    page.wait_for_timeout(300)
    assert shown(page, "gear") == whole


def test_a_failure_stands_out_and_is_marked_where_it_happened(opened):
    def banner(page):
        return page.locator(".summary").evaluate("each => getComputedStyle(each).backgroundColor")

    page = opened(report_files(results.passed()))
    calm = banner(page)
    assert page.title().startswith("PASSED")
    assert (page.locator("tr.failed").count(), labels(page)) == (0, [])

    page = opened(report_files(results.failed()))
    assert page.title().startswith("FAILED")
    assert banner(page) != calm
    failures = [check.name for check in results.failed().checks if not check.passed]
    assert page.locator("tr.failed td:first-child").all_inner_texts() == failures
    on_the_drive, *on_the_maps = (x for text, x in labels(page) if "over a limit" in text)
    assert 1.5 <= on_the_drive <= 2.0
    assert len(on_the_maps) == 2
    page.get_by_text("By grade").click()
    assert np.ptp(shown(page, "map of grade (%)")) > 2


def test_a_failed_manoeuvre_is_marked_at_its_time(opened):
    made, usual = controller(), next(each for each in manoeuvres() if each.name == "lower-top")
    too_slow = Expectation(measure="speed_kmh", at_most=10, after_s=20)
    result, seen = perform(made, usual.model_copy(update={"expect": [too_slow]}), made.start)
    page = opened(
        report_files(Verification(made.design, [replace(result, evidence=seen)], (), None))
    )
    assert page.locator("tr.failed").count() == 2
    assert [x for _, x in labels(page)] == [pytest.approx(20, abs=0.2)]


def one_drive():
    made = controller()
    design = replace(made.design, vehicle=replace(made.design.vehicle, name=HOSTILE))
    return report_files(ecodrive.campaign(replace(made, design=design), only=1, workers=1))


def a_route(tmp_path):
    (tmp_path / "in.csv").write_text(road_csv(results.winding(5000)))
    reading = read_route(str(tmp_path / "in.csv"))
    return route_files(replace(reading, road=replace(reading.road, name=HOSTILE)))


@pytest.mark.parametrize(
    ("files", "charts"),
    [(lambda _: report_files(results.passed()), 4), (lambda _: one_drive(), 1), (a_route, 1)],
)
def test_a_hostile_name_stays_text(opened, tmp_path, files, charts):
    page = opened(files(tmp_path))
    assert HOSTILE in page.locator("h1").inner_text()
    assert HOSTILE in page.title()
    assert page.locator("img[onerror]").count() == 0
    assert page.evaluate("Bokeh.documents.length") == charts
