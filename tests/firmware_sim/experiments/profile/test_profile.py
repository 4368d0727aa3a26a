"""Counts and sizes. Times are for the benchmark, and no test looks at how long they are."""

import json
import re
import shutil
from pathlib import Path

import pytest

import ecodrive
from codegen.emit.targets import FLASH, RAM, TARGETS
from codegen.generated import Controller
from firmware_sim.backends.cross_compiler import build_image
from firmware_sim.backends.elf import Image
from firmware_sim.backends.emulator import Emulator
from firmware_sim.experiments.profile import hostile, target
from firmware_sim.experiments.profile.workload import record_workload
from tests.builders import controller, hills, vehicle
from tests.release.stored import unpack_stored
from tests.release.surface import RELEASES
from tests.templates.fullest import with_budgets

KIB = 1024


@pytest.fixture
def short_hostile_roads(monkeypatch):
    monkeypatch.setattr(hostile, "POINTS", 500)


def on_target(truck, horizon, **options):
    road = ecodrive.load_route()
    return ecodrive.profile(vehicle(truck), road, [horizon], target="cortex-m4f", **options)


@pytest.mark.cross
@pytest.mark.parametrize(
    ("truck", "neutral", "ram_kib", "instructions"),
    [("diesel", False, 56, 1e6), ("diesel", True, 64, 1.5e6), ("electric", False, 64, 1.5e6)],
)
def test_400_stages_fit_a_cortex_m4f(truck, neutral, ram_kib, instructions):
    chosen = with_budgets(truck) if truck == "electric" else vehicle(truck)
    options = {"target": "cortex-m4f", "calls": 30, "neutral": neutral}
    (row,) = ecodrive.profile(chosen, ecodrive.load_route(), [400], **options).rows
    assert row.mismatches == 0
    assert row.ram_bytes <= ram_kib * KIB
    assert row.flash_bytes <= 64 * KIB
    assert 200 < row.stack_bytes <= KIB
    assert row.median_instructions <= instructions
    assert row.max_slice_instructions <= 250_000
    assert row.max_control_instructions <= 6000
    assert row.software_double_routines == []


@pytest.mark.cross
def test_software_doubles_would_be_seen(short_hostile_roads):
    (row,) = on_target("diesel", 10, calls=3, precision="float64").rows
    assert "__aeabi_dmul" in row.software_double_routines
    assert row.mismatches == 0


@pytest.mark.cross
def test_the_users_gcc_works_too(monkeypatch):
    monkeypatch.setenv("ECODRIVE_ARM_GCC", "arm-none-eabi-gcc")
    (row,) = on_target("diesel", 50, calls=5).rows
    assert (row.flags, row.mismatches) == ("arm-none-eabi-gcc -O2", 0)


@pytest.mark.cross
def test_a_target_that_differs_from_the_host_is_caught(monkeypatch, short_hostile_roads):
    good = controller()
    tables = good.files["src/ecodrive_tables.c"].replace("resistance = ", "resistance = 2.0F * ")
    wrong = build_image(Controller(good.design, {**good.files, "src/ecodrive_tables.c": tables}))
    monkeypatch.setattr(target, "build_image", lambda *_: wrong)
    assert target.profile_on_target(good, record_workload(good, hills(), 3)).mismatches > 0


@pytest.mark.cross
def test_the_longest_horizon_fits_and_the_next_does_not(short_hostile_roads):
    result = on_target("electric", 20, calls=3, ram_budget_bytes=16 * KIB)
    fits, exceeds = (
        build_image(controller("electric", horizon=result.longest_horizon + more)).static_ram_bytes
        for more in (0, 1)
    )
    assert fits <= 16 * KIB - result.rows[0].stack_bytes < exceeds


@pytest.mark.parametrize(
    ("name", "stop", "loop", "instructions", "stack"),
    [
        # push {r4, r5, lr}; subs r0, r0, #1; bne back to the subs; pop {r4, r5, pc}
        ("cortex-m4f", "00be00be", "30b5 b0f10100 fcd1 30bd", 2002, 12 + 8),
        ("cortex-r5f", "700020e1", "30402de9 010050e2 fdffff1a 3080bde8", 2002, 12 + 8),
        ("cortex-r5f", "700020e1", "thumb 30b5 b0f10100 fcd1 30bd", 2002, 12 + 8),
        # stw r3, -4(r1); addic. r3, r3, -1; bne back to the addic; blr
        ("powerpc", "7fe00008", "9061fffc 3463ffff 4082fffc 4e800020", 2002, 4 + 16),
    ],
)
def test_instructions_and_stack_are_counted_exactly(name, stop, loop, instructions, stack):
    """The stack includes the caller's frame."""
    is_m = name == "cortex-m4f"
    symbols = {"reset": FLASH + is_m, "loop": FLASH + 4 + (is_m or "thumb" in loop)}
    code = {FLASH: bytes.fromhex(stop + loop.removeprefix("thumb"))}
    emulator = Emulator(Image(0, 0, code, symbols | {"stack_top": RAM + 16 * KIB}), TARGETS[name])
    assert emulator.call("loop", 1000) == (0, instructions)
    assert emulator.stack_used() == stack


@pytest.mark.cross
@pytest.mark.parametrize("name", ["cortex-m7", "cortex-r5f", "powerpc"])
@pytest.mark.parametrize("precision", ["float32", "float64"])
def test_every_target_answers_as_the_host(short_hostile_roads, name, precision):
    (row,) = ecodrive.profile(controller(precision=precision), hills(), target=name, calls=3).rows
    assert (row.target, row.mismatches, row.software_double_routines) == (name, 0, [])


@pytest.mark.cross
def test_a_users_own_target_and_flags(tmp_path, short_hostile_roads):
    """Its compiler lies beside its file, and passes reals in integer registers."""
    (tmp_path / "cc").symlink_to(shutil.which("arm-none-eabi-gcc"))
    (tmp_path / "ecu.toml").write_text(
        'architecture = "cortex-m"\nemulator = "cortex_m7"\ncompiler = "./cc"\n'
        'flags = ["-mcpu=cortex-m7", "-mfloat-abi=softfp", "-mfpu=fpv5-sp-d16"]\n'
    )
    fast, small = (
        ecodrive.profile(
            controller(), hills(), target=tmp_path / "ecu.toml", calls=3, cflags=flags
        ).rows[0]
        for flags in ("-O3", "-Os")
    )
    assert (small.target, small.flags, small.mismatches) == ("ecu", "cc -O2 -Os", 0)
    assert small.flash_bytes < fast.flash_bytes


@pytest.mark.cross
@pytest.mark.parametrize("release", RELEASES)
def test_a_released_folder_is_profiled_as_it_is(cli, tmp_path, release):
    folder = unpack_stored(release, tmp_path) / "controller"
    done = cli("profile", "--controller", folder, "--target", "powerpc", "--calls", 3, "--json")
    assert done.returncode == 0, done.stderr
    (row,) = json.loads(done.stdout)["rows"]
    assert row["horizon"] == ecodrive.open_controller(folder).design.options.horizon


@pytest.mark.cross
def test_the_manuals_own_target_drives(tmp_path):
    page = (Path(__file__).parents[4] / "docs/targets.md").read_text("utf-8")
    (tmp_path / "own.toml").write_text(re.search("```toml\n(.*?)```", page, re.DOTALL)[1])
    options = {"target": tmp_path / "own.toml", "reference": False}
    assert ecodrive.simulate(controller(), hills(1000), **options).passed


def test_the_step_and_the_flags_are_the_users():
    options = {"solvers": ["standalone"], "calls": 3, "step_m": 300.0, "cflags": "-O0"}
    (row,) = ecodrive.profile(vehicle("diesel"), hills(), [50], **options).rows
    assert (row.step_m, row.flags.split()[-1]) == (300, "-O0")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"target": "z80"}, "expected cortex-m4f, cortex-m7, cortex-r5f, powerpc, or a .toml"),
        ({"target": "nowhere.toml"}, "nowhere.toml"),
        ({"cflags": "-D'x"}, "not closed"),
        ({"step_m": 100.0}, "as it was generated"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ecodrive.InputError, match=cause):
        ecodrive.profile(controller(), hills(), **options)


@pytest.mark.slow
def test_the_host_profile_measures_acadoss_heap_and_no_other():
    solvers = ["acados", "standalone"]
    acados, standalone = ecodrive.profile(
        vehicle("diesel"), hills(), [50], solvers=solvers, calls=30
    ).rows
    assert acados.heap_bytes > 500 * KIB
    assert (standalone.heap_bytes, standalone.ram_bytes) == (0, controller().start().state_bytes)
    for row in (acados, standalone):
        assert row.mismatches == 0
        assert 0 < row.median_us <= row.p99_us <= row.max_us
        assert row.mean_iterations < row.max_iterations / 2  # warm starts work
