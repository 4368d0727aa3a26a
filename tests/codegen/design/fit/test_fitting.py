from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ecodrive
from codegen.design.fit.force_limits import fit_force_limit
from codegen.units import CREEP_SPEED_MPS
from codegen.vehicle.description import CrossWind, PowerMap, TorqueCurve
from codegen.vehicle.powertrain import Powertrain
from tests.builders import TRUCKS, vehicle
from tests.codegen.vehicle.rough import with_rough_losses

RATED_W, PEAK_NM = 300e3, 1000.0


def ideal_electric(losses=lambda shaft, torque: 0 * shaft):
    """Direct drive of 40 rad/m, with constant torque and then constant power."""
    shaft = np.linspace(0, 1400, 281)
    limit = np.minimum(PEAK_NM, RATED_W / shaft.clip(min=1))
    speeds, torques = (x.ravel() for x in np.meshgrid(shaft[::4], np.linspace(-1000, 1000, 201)))
    power = speeds * torques + losses(speeds, torques)
    truck = vehicle("electric")
    machine = replace(
        truck.machine,
        power_map=PowerMap(*(tuple(x) for x in (speeds, torques, power))),
        max_torque=TorqueCurve(tuple(shaft), tuple(limit)),
        min_torque=TorqueCurve(tuple(shaft), tuple(-limit)),
        max_rad_s=1400.0,
        count=1,
    )
    plain = {"wheel_radius_m": 0.5, "final_drive": 20.0, "efficiency": 1.0, "auxiliary_power_w": 0}
    return replace(truck, machine=machine, gear_ratios=(1.0,), **plain)


def test_a_constant_power_limit_is_found_exactly():
    model = ecodrive.fit(ideal_electric()).model
    for limit, sign in ((model.upper_limit, 1), (model.lower_limit, -1)):
        assert limit.power_w == pytest.approx(sign * RATED_W, rel=1e-3)
        assert limit.offset_n == pytest.approx(0, abs=20)
        assert limit.cap_n == pytest.approx(sign * 40 * PEAK_NM, rel=0.01)


def test_a_droop_before_the_corner_does_not_spoil_the_limit():
    truck = ideal_electric()
    shaft, torque = map(np.array, vars(truck.machine.max_torque).values())
    drooping = TorqueCurve(tuple(shaft), tuple(torque * (1 + 0.06 * (1 - shaft / 300).clip(min=0))))
    truck = replace(truck, machine=replace(truck.machine, max_torque=drooping))
    assert ecodrive.fit(truck).model.upper_limit.power_w == pytest.approx(RATED_W, rel=1e-3)


@pytest.mark.parametrize("model", ["paper", "tuned"])
def test_a_map_of_the_fits_own_form_gives_back_its_coefficients(model):
    def losses(shaft, torque):
        speed, force = shaft / 40, torque * 40
        return 3000 + 0.5 * speed**3 + 4e-6 * speed * force**2

    power = ecodrive.fit(ideal_electric(losses), model).model.power
    assert (power.p1, power.p2, power.p3) == pytest.approx((0.5, 1.0, 4e-6), rel=0.02)
    assert power.p0 == pytest.approx(3000, rel=0.05)


def test_a_motors_corner_is_found_where_its_losses_change_sides():
    def losses(shaft, torque):
        return 3000 + 0.05 * shaft * np.abs(torque + 20)

    assert ecodrive.fit(ideal_electric(losses)).model.power.rolling_force_n == pytest.approx(-800)


@settings(max_examples=25)
@given(
    truck=st.sampled_from(TRUCKS),
    steps=st.lists(st.floats(1.1, 1.8), min_size=1, max_size=11),
    final_drive=st.floats(0.8, 1.1),
    seed=st.integers(0, 99),
    has_maps=st.booleans(),
)
def test_force_limits_lie_inside_the_true_ones_at_any_speed(
    truck, steps, final_drive, seed, has_maps
):
    base = vehicle(truck)
    ratios = tuple(base.gear_ratios[-1] * np.cumprod([1, *steps])[::-1])
    geared = replace(base, gear_ratios=ratios, final_drive=base.final_drive * final_drive)
    powertrain = Powertrain(with_rough_losses(geared, seed) if has_maps else geared)
    top = min(30.0, 0.99 * powertrain.top_speed_mps)
    speed = np.random.default_rng(seed).uniform(CREEP_SPEED_MPS, top, 20_000)
    lowest, highest = powertrain.force_range(speed)
    assert (fit_force_limit(powertrain, top, "upper")(speed) <= highest + 1e-6).all()
    if truck == "electric":
        assert (fit_force_limit(powertrain, top, "lower")(speed) >= lowest - 1e-6).all()


@pytest.mark.parametrize("truck", TRUCKS)
def test_the_tuned_fit_is_non_negative_and_closer_than_the_papers(truck):
    tuned, paper = (ecodrive.fit(vehicle(truck), model) for model in ("tuned", "paper"))
    assert tuned.quality.power_rms_percent < paper.quality.power_rms_percent
    assert tuned.quality.upper_limit_gap_percent < 3
    for power in (tuned.model.power, paper.model.power):
        assert min(power.p0, power.p1, power.p2, power.p3, power.p4) >= 0


def test_a_cross_wind_that_adds_a_constant_force_is_fitted_as_rolling_resistance():
    truck, speeds = vehicle("diesel"), np.linspace(15, 26, 100)
    factors = 1.1 + 200 / (truck.air_drag_kg_m * speeds**2)
    model = ecodrive.fit(replace(truck, cross_wind=CrossWind(tuple(speeds), tuple(factors)))).model
    assert model.air_drag_kg_m == pytest.approx(1.1 * truck.air_drag_kg_m, rel=1e-4)
    assert model.rolling_resistance == pytest.approx(0.006 + 200 / (40_000 * 9.81), rel=1e-4)


def test_fit_warns_where_caps_leave_much_force_unused():
    truck = vehicle("diesel")
    assert ecodrive.fit(truck).warnings == []
    (warning,) = ecodrive.fit(replace(truck, torque_caps_nm=(1200,) * 6 + (None,) * 6)).warnings
    assert "force unused" in warning


def test_the_gear_map_holds_the_cheapest_gear():
    table, powertrain = (
        ecodrive.fit(vehicle("diesel")).model.gear_map,
        Powertrain(vehicle("diesel")),
    )
    for row, column in ((20, 40), (30, 45), (42, 35), (42, 44), (50, 33)):
        speed = row * table.speed_step_mps
        force = table.min_force_n + column * table.force_step_n
        able = {
            gear: powertrain.power(speed, force, gear)
            for gear in powertrain.gears
            if powertrain.usable(speed, gear) and powertrain.max_force(speed, gear) >= force
        }
        assert table.gears[row][column] == min(able, key=able.get)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"gear_ratios": (14.0, 1.0)}, "no gear keeps the engine"),
        ({"final_drive": 30.0}, "top speed is only"),
    ],
)
def test_an_undrivable_transmission_is_refused(change, cause):
    with pytest.raises(ecodrive.InputError, match=cause):
        ecodrive.fit(replace(vehicle("diesel"), **change))
