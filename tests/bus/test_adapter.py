"""The adapter against frames that share no code with it, and the split against the maps."""

import numpy as np
import pytest
from pytest import approx

from codegen.files.output import put_files
from codegen.vehicle.powertrain import Powertrain
from ecodrive import InputError, Split, Status
from tests import builders
from tests.bus import rig
from tests.bus.rig import Rig, ccvs1, j1939, profile, segment

VECTORS = """
#include <stdio.h>
#include "ecodrive_bus_requests.c"
static void show(ecodrive_bus_frame_t frame) {
    printf("%08X#", (unsigned)frame.id);
    for (int k = 0; k < 8; k++) printf("%02X", frame.data[k]);
    printf(" ");
}
int main(void) {
    ecodrive_bus_config_t config = ecodrive_bus_defaults;
    ecodrive_bus_channel_t brakes = {.counter = 3, .is_active = true}, engine = brakes;
    config.xbr_endurance = config.tsc1_speed_condition = 2;
    config.tsc1_mode = config.tsc1_priority = 3;
    config.tsc1_fraction = 0;
    show(brake_frame(&brakes, &config, -1));
    show(torque_frame(&engine, &config, 0, 50));
}
"""


def of(sent, identifier):
    return [(time, data) for time, each, data in sent if each == identifier]


def torque_percent(sent):
    data = of(sent, rig.TSC1)[-1][1]
    return data[3] - 125 + (data[5] & 15) / 8


def test_the_requests_match_the_worked_frames(tmp_path):
    put_files(tmp_path, {**rig.controller().files, "main.c": VECTORS})
    sources = "main.c", "src/ecodrive_bus_config.c", "src/ecodrive_bus_truck.c"
    builders.run("cc", "-Iinclude", "-Isrc", *sources, "-o", "vectors", cwd=tmp_path)
    frames = builders.run(tmp_path / "vectors").split()
    assert frames == ["0C040B2A#7F75EEFFFFFFFF83", "0C00002A#FBFFFAAFFFFFFF73"]


def test_the_map_matches_the_worked_frames(tmp_path):
    bench = Rig()
    bench.run(0.01)
    bench.map(bytes.fromhex("23E8483C140EAF00"), bytes.fromhex("84B0882006484DF0"))
    bench.run(0.3)
    ahead_m = np.array([1100, 1215, 1250, 1285, 1400]) - 1002 - 4
    grades, _ = bench.road_ahead(tmp_path, ahead_m)
    assert grades == approx([0, 1.45, 0.25, -0.95, -1.5], abs=0.6)
    assert grades[[0, -1]] == approx([0, -1.5], abs=0.001)


def test_messages_keep_their_periods_and_count():
    sent = Rig().run(1)
    assert {*np.diff([time for time, _ in of(sent, rig.TSC1)])} == {10}
    assert {*np.diff([time for time, _ in of(sent, rig.TC1)])} == {50}
    assert [data[7] & 15 for _, data in of(sent, rig.TSC1)[:10]] == [*range(8), 0, 1]


@pytest.mark.parametrize(
    ("cruise", "release", "within_ms"),
    [
        (ccvs1(72, active=0), rig.CRUISE_OFF, 0),
        (ccvs1(72, active=2), rig.CRUISE_OFF, 0),
        (ccvs1(72, brake=1), rig.DRIVER, 0),
        (ccvs1(72, active=3), rig.STALE, 400),
        (ccvs1(72, set_kmh=255), rig.STALE, 400),
        (ccvs1(0xFFFF / 256), rig.STALE, 400),
        (ccvs1(0xFE00 / 256), rig.STALE, 400),
        (None, rig.STALE, 400),
    ],
)
def test_it_lets_go_in_time_and_then_is_silent(cruise, release, within_ms):
    bench = Rig()
    bench.run(1)
    bench.cruise = cruise
    sent = bench.run(1)
    ends = [time for time, data in of(sent, rig.TSC1) if data[0] & 3 == 0]
    assert ends == [1000 + within_ms + k for k in (0, 10, 20)]
    assert bench.signals[0] == release
    assert not bench.run(1)


@pytest.mark.parametrize("gearbox_is_silent", [False, True])
def test_it_never_leaves_the_truck_in_neutral(gearbox_is_silent):
    bench = Rig(offset=0)
    bench.cruise = ccvs1(72, set_kmh=72)
    bench.map(profile(3, 0, 511 - 10, 1000, 511 - 10), profile(3, 3000, 511 - 10))
    for _ in range(100):
        if bench.run(0.1) and bench.gear == 0:
            break
    assert bench.gear == 0
    bench.cruise, bench.gear = None, None if gearbox_is_silent else 0
    gears = [data[2] - 125 for _, data in of(bench.run(7), rig.TC1)]
    assert gears[-3:] == [255 - 125] * 3
    assert set(gears[-12:-3]) <= {11, 12}


def test_a_drivers_own_neutral_is_left_alone():
    bench = Rig()
    bench.cruise, bench.gear = ccvs1(72, active=0), 0
    assert not bench.run(1)


def test_other_senders_are_ignored():
    bench = Rig()
    for _ in range(10):
        bench.run(0.05)
        bench.receive(rig.CCVS1 + 0x31, ccvs1(0, active=0))
    bench.cruise = None
    bench.run(0.1)
    release, state, _ = bench.signals
    assert (release, state.speed_mps) == (rig.ENGAGED, approx(20))


@pytest.mark.parametrize(("packets", "factor"), [((1, 2, 3), 0.5), ((1, 3), 1)])
def test_ec1_gives_the_reference_torque_if_it_is_whole(packets, factor):
    plain, told = Rig(reference_torque_nm=3000), Rig(reference_torque_nm=3000)
    told.receive(0x1CECFF00, j1939((0, 8, 32), (8, 16, 39), (24, 8, 6), (40, 24, 0xFEE3)))
    for number in packets:
        told.receive(0x1CEBFF00, j1939((0, 8, number), (48, 16, 6000)))
    assert torque_percent(told.run(1)) == approx(factor * torque_percent(plain.run(1)), abs=0.13)


def test_mass_and_the_vehicle_ahead_reach_the_controller(tmp_path):
    bench = Rig()
    bench.receive(0x18FE700B, j1939((16, 16, 2500)))
    bench.receive(0x10FE6F2A, j1939((0, 8, 72), (8, 8, 45)))
    bench.run(0.1)
    bench.receive(0x10FE6F2A, j1939())
    bench.run(0.1)
    assert bench.calls(tmp_path, "plan_start")[0].inputs[1].mass_kg == 25_000
    seen, gone = (each.inputs[0] for each in bench.calls(tmp_path, "observe_traffic"))
    assert (seen.present, seen.gap_m, seen.speed_mps, gone.present) == (1, 45, approx(20), 0)


@pytest.mark.parametrize("intel", [0, 1])
def test_the_road_is_read_across_the_wrap_in_any_order(tmp_path, intel):
    bench = Rig(offset=8000, map_intel=intel)
    frames = [
        *(profile(3, 7900, 511 + 20, 600, 511 - 30), profile(3, 10_000, 511)),
        *(segment(7500, 17), segment(8300, 11), segment(8700, 30)),
        *(profile(1, 9000, 511, 100, 511 - 330), profile(1, 9300, 511 - 330, 100, 511)),
    ]
    bench.map(*frames[::-1], *frames[:3])
    bench.run(10)
    grades, limits = bench.road_ahead(tmp_path, np.array([8250, 8350, 8650, 8750, 9200]) - 8200)
    assert grades == approx([2, 2, -3, -3, -3], abs=0.01)
    curvature = 2**5 * (330 - 258) / 1e5
    assert limits == approx([80, 50, 50, 85, 3.6 * (1.5 / curvature) ** 0.5], abs=0.01)
    assert bench.signals[1].slope == approx(0.02, abs=1e-5)


def test_an_update_replaces_the_points_between_its_own(tmp_path):
    bench = Rig(offset=0)
    bench.map(profile(4, 0, 511, 500, 561), profile(4, 1000, 511, 500, 511))
    bench.run(1)
    bench.map(profile(4, 0, 521, 1000, 521, update=1))
    bench.run(1)
    assert bench.road_ahead(tmp_path, [200, 460, 700])[0] == approx([1, 1, 1], abs=0.001)


def test_a_change_of_path_takes_what_was_sent_for_it_and_drops_the_rest(tmp_path):
    bench = Rig(offset=100)
    bench.map(profile(3, 0, 531, 1000, 531), segment(0, 17), segment(400, 7))
    bench.run(1)
    bench.map(profile(3, 5000, 501, 1000, 501, path=9), segment(5600, 11, path=9))
    bench.run(1)
    assert bench.road_ahead(tmp_path, [300])[1] == approx([30])
    bench.path, bench.offset = 9, 5000
    bench.run(1)
    grades, limits = bench.road_ahead(tmp_path, [300, 700])
    assert (list(grades), list(limits)) == (approx([-1, -1], abs=0.001), approx([80, 50]))
    assert bench.signals[1].position_m == approx(58, abs=1)
    bench.path = 1
    bench.run(3)
    assert len(bench.calls(tmp_path, "drop_plan")) == 1
    assert bench.signals[2].gear > 0


def test_two_limits_within_a_few_metres_keep_the_lower(tmp_path):
    for order in (1, -1):
        bench = Rig(offset=0)
        bench.map(profile(3, 0, 511, 1000, 511), *[segment(322, 7), segment(330, 15)][::order])
        bench.run(1)
        assert bench.road_ahead(tmp_path, [300, 308, 330])[1] == approx([85, 30, 70])


def test_a_setting_out_of_range_is_refused():
    with pytest.raises(InputError, match="own_address is 300; expected a whole number"):
        Rig(own_address=300)


def test_the_split_gives_the_force_by_the_original_maps():
    instance, powertrain = rig.controller().start(), Powertrain(builders.vehicle("diesel"))
    random = np.random.default_rng(1)
    for gear in random.integers(6, 13, 200):
        speed = random.uniform(105, 190) / powertrain.ratio(gear)
        force = random.uniform(-40e3, 0.95 * powertrain.max_force(speed, gear))
        status, split = instance.split_force(force, speed, int(gear))
        torque = np.array(split.machine_torque_nm + split.retarder_torque_nm)
        given = powertrain.force(speed, torque, gear) - split.brake_force_n
        assert (status, given) == (Status.OK, approx(force, abs=20))
        lowest = powertrain.min_force(speed, gear) + powertrain.retarder_force(speed, gear)
        assert split.brake_force_n == approx(max(lowest - force, 0), abs=0.01 * abs(lowest))
    assert instance.split_force(-500, 20, 0)[1].brake_force_n == approx(500)
    for bad in ((np.nan, 20, 12), (0, np.inf, 12), (0, 20, 13), (0, 20, -1)):
        assert instance.split_force(*bad) == (Status.BAD_INPUT, Split())
