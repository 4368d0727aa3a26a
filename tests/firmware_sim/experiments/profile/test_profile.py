"""Counts and sizes. Times are for the benchmark, and no test looks at how long they are."""

import shutil

import pytest

import ecodrive
from codegen.generated import Controller
from firmware_sim.backends.cross_compiler import build_image
from firmware_sim.backends.elf import Image
from firmware_sim.backends.emulator import FLASH, RAM, Emulator
from firmware_sim.experiments.profile import hostile, target
from firmware_sim.experiments.profile.workload import record_workload
from tests.builders import controller, hills, vehicle
from tests.templates.fullest import with_budgets

KIB = 1024


@pytest.fixture
def short_hostile_roads(monkeypatch):
    monkeypatch.setattr(hostile, "POINTS", 500)


def on_target(truck, horizon, **options):
    road = ecodrive.load_route()
    return ecodrive.profile(vehicle(truck), road, [horizon], target="cortex-m4f", **options)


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


def test_software_doubles_would_be_seen(short_hostile_roads):
    (row,) = on_target("diesel", 10, calls=3, precision="float64").rows
    assert "__aeabi_dmul" in row.software_double_routines
    assert row.mismatches == 0


@pytest.mark.skipif(not shutil.which("arm-none-eabi-gcc"), reason="no arm-none-eabi-gcc")
def test_the_users_gcc_works_too(monkeypatch):
    monkeypatch.setenv("ECODRIVE_ARM_GCC", "arm-none-eabi-gcc")
    (row,) = on_target("diesel", 50, calls=5).rows
    assert (row.flags, row.mismatches) == ("arm-none-eabi-gcc -O2", 0)


def test_a_target_that_differs_from_the_host_is_caught(monkeypatch, short_hostile_roads):
    good = controller()
    tables = good.files["src/ecodrive_tables.c"].replace("resistance = ", "resistance = 2.0F * ")
    wrong = build_image(Controller(good.design, {**good.files, "src/ecodrive_tables.c": tables}))
    monkeypatch.setattr(target, "build_image", lambda _: wrong)
    assert target.profile_on_target(good, record_workload(good, hills(), 3)).mismatches > 0


def test_the_longest_horizon_fits_and_the_next_does_not(short_hostile_roads):
    result = on_target("electric", 20, calls=3, ram_budget_bytes=16 * KIB)
    fits, exceeds = (
        build_image(controller("electric", horizon=result.longest_horizon + more)).static_ram_bytes
        for more in (0, 1)
    )
    assert fits <= 16 * KIB - result.rows[0].stack_bytes < exceeds


def test_instructions_and_stack_are_counted_exactly():
    code = bytes.fromhex(
        "00be"  # bkpt
        "30b5"  # loop: push {r4, r5, lr}
        "b0f10100"  # subs.w r0, r0, #1
        "fcd1"  # bne back to the subs
        "30bd"  # pop {r4, r5, pc}
    )
    vectors = (RAM + 16 * KIB).to_bytes(4, "little") + (FLASH + 9).to_bytes(4, "little")
    emulator = Emulator(Image(0, 0, {FLASH: vectors + code}, {"loop": FLASH + 10}))
    assert emulator.call("loop", 1000) == (0, 2002)
    assert emulator.stack_used() == 12 + 8  # with the slots for two arguments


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
