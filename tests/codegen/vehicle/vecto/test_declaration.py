"""What each version of VECTO adds to a job in declaration mode."""

import math

import pytest

from codegen.errors import InputError
from codegen.vehicle.vecto.importing import import_job
from tests.codegen.vehicle.vecto.jobs import axle, declaration_xml

V2, V3 = 2, 5  # the versions of their job files
RIGID = "RigidTruck"


def declared(job, version, category="Tractor", formula="4x2", tonnes=40, cycle=None, **keys):
    axles = [axle(0), axle(0, twin=True), axle(0)][: int(formula[0]) // 2]
    job.version, job[".vecto"]["SavedInDeclMode"] = version, True
    job[".vveh"].update({"VehCat": category, "MassMax": tonnes, "CurbWeight": 4000})
    job[".vveh"].update({"AxleConfig": {"Type": formula, "Axles": axles}, **keys})
    return import_job(job.write(), cycle=cycle)


@pytest.mark.parametrize(
    ("category", "formula", "tonnes", "cycle", "group", "added_kg", "trailer_axles", "aux_w"),
    [
        (RIGID, "4x2", 7.5, None, 1, 1600 + 1250, 0, 671 + 260 + 1300 + 150 + 1055 / 0.7),
        (RIGID, "4x2", 10, None, 2, 1900 + 3371, 0, 618 + 370 + 1180 + 200 + 1240 / 0.7),
        (RIGID, "4x2", 12, None, 3, 2000 + 3024, 0, 671 + 340 + 1360 + 200 + 1055 / 0.7),
        (RIGID, "4x2", 40, None, 4, 21_500, 2, 618 + 610 + 1300 + 350 + 1240 / 0.7),
        (RIGID, "4x2", 16, "regional", 4, 6500, 0, 671 + 530 + 1340 + 200 + 1055 / 0.7),
        ("Tractor", "4x2", 40, None, 5, 26_800, 3, 618 + 720 + 1340 + 350 + 1240 / 0.7),
        ("Tractor", "4x2", 16, None, 5, 12_000, 3, 618 + 720 + 1340 + 350 + 1240 / 0.7),
        ("Tractor", "4x2", 40, "regional", 5, 20_400, 3, 671 + 630 + 1820 + 200 + 1055 / 0.7),
        (RIGID, "6x2", 40, None, 9, 26_900, 2, 618 + 720 + 1340 + 350 + 1240 / 0.7),
        ("Tractor", "6x2", 40, None, 10, 26_800, 2, 618 + 570 + 1340 + 350 + 1240 / 0.7),
    ],
)
def test_the_groups_of_vecto_2(
    diesel, category, formula, tonnes, cycle, group, added_kg, trailer_axles, aux_w
):
    result = declared(diesel, V2, category, formula, tonnes, cycle, Rim="5° DC Rims")
    truck = result.vehicle
    assert f"VECTO 2.2 adds for group {group} " in result.assumptions[0]
    assert (truck.mass_kg, truck.auxiliary_power_w) == (4000 + added_kg, round(aux_w))
    wheels_kg_m2 = (int(formula[0]) + 2) * 14.9 + 2 * trailer_axles * 19.2
    assert truck.wheel_inertia_kg_m2 == pytest.approx(wheels_kg_m2)
    assert truck.wheel_radius_m == pytest.approx(3.03 * (0.5715 + 0.441) / math.tau)


@pytest.mark.parametrize(
    ("category", "formula", "tonnes", "cycle", "group", "added_kg", "trailer_kg_m2", "area_m2"),
    [
        (RIGID, "4x2", 7.5, None, "1s", 1600 + 1250, 0, 7.1),
        ("Tractor", "4x2", 10, None, "1", 1600 + 2235, 0, 7.1),
        (RIGID, "4x2", 12, None, "2", 1900 + 3400 + 4547 + 5300, 4 * 4.5, 7.2 + 1.3),
        (RIGID, "4x2", 12, "regional", "2", 1900 + 3024, 0, 7.2),
        ("Tractor", "4x2", 16, None, "3", 2000 + 4600, 0, 7.4),
        (RIGID, "4x2", 18, None, "4", 21_500, 4 * 19.2, 8.4 + 1.5),
        (RIGID, "4x2", 18, "regional", "4", 6500, 0, 8.4),
        ("Tractor", "4x2", 18, None, "5", 26_800, 6 * 19.2, 8.7),
        (RIGID, "6x2", 26, None, "9", 26_900, 4 * 19.2, 8.5 + 1.5),
        ("Tractor", "6x2", 26, None, "10", 26_800, 6 * 19.2, 8.8),
        (RIGID, "6x4", 26, "regional", "11", 2200 + 7100, 0, 8.5),
        ("Tractor", "6x4", 26, None, "12", 26_800, 6 * 19.2, 8.8),
    ],
)
def test_the_groups_of_vecto_3(
    diesel, category, formula, tonnes, cycle, group, added_kg, trailer_kg_m2, area_m2
):
    result = declared(diesel, V3, category, formula, tonnes, cycle, CdA="")
    truck = result.vehicle
    assert f"VECTO 3 adds for group {group} " in result.assumptions[0]
    assert (truck.mass_kg, truck.frontal_area_m2) == pytest.approx((4000 + added_kg, area_m2))
    wheels_kg_m2 = (int(formula[0]) + 2) * 14.9 + trailer_kg_m2
    assert truck.wheel_inertia_kg_m2 == pytest.approx(wheels_kg_m2)
    assert result.warnings == ()


def test_a_light_tractor_is_taken_as_a_rigid_truck(diesel):
    rigid = declared(diesel, V3, RIGID, tonnes=12).vehicle
    assert declared(diesel, V3, "Tractor", tonnes=12).vehicle == rigid


@pytest.mark.parametrize(
    ("version", "tonnes", "curb_kg", "mass_kg"), [(V2, 18, 8000, 18_000), (V3, 18, 14_000, 40_000)]
)
def test_the_gross_mass_caps_the_reference_payload(diesel, version, tonnes, curb_kg, mass_kg):
    result = declared(diesel, version, tonnes=tonnes, CurbWeight=curb_kg)
    assert result.vehicle.mass_kg == mass_kg
    assert "--payload 19300" in result.warnings[0]
    asked = import_job(diesel.write(), 19_300)
    assert (asked.vehicle.mass_kg, asked.warnings) == (curb_kg + 26_800, ())


def test_a_light_truck_carries_no_more_than_it_may(diesel):
    truck = declared(diesel, V3, RIGID, tonnes=12, CurbWeight=8000).vehicle
    assert truck.mass_kg == 12_000 + 3400 + 5300


@pytest.mark.parametrize(
    ("category", "cycle", "keys", "area_m2"),
    [
        (RIGID, "long-haul", {"CdA2": 4.2}, 5.3),
        (RIGID, "regional", {"CdA2": 4.2}, 4.2),
        (RIGID, "regional", {"Cd2": 0.5, "CrossSecArea2": 9}, 4.5),
        ("Tractor", "regional", {"CdA2": 4.2}, 5.3),
    ],
)
def test_vecto_2_has_a_second_drag_area_without_trailer(diesel, category, cycle, keys, area_m2):
    assert declared(diesel, V2, category, cycle=cycle, **keys).vehicle.frontal_area_m2 == area_m2


def test_a_missing_second_drag_area_is_named(diesel):
    assert "CdA2" in declared(diesel, V2, RIGID, cycle="regional", CdA2=0).warnings[0]


def with_drag(folder, **values):
    block = "".join(f"<{key}>{value}</{key}>" for key, value in values.items())
    text = declaration_xml().replace("<DeclaredCdxA>5.3</DeclaredCdxA>", block)
    (folder / "job.xml").write_text(text)
    return import_job(folder / "job.xml")


def test_the_drag_area_of_schema_2_6_is_a_sum(tmp_path):
    parts = {"CdxA_0": 5.57, "DeltaCdxA_CFD": -0.1, "DeltaCdxA_declared": 0.2}
    assert with_drag(tmp_path, **parts, DeltaTransferredCdxA=0.1).vehicle.frontal_area_m2 == 5.77
    both = with_drag(tmp_path, **parts, DeclaredCdxA=6)
    assert both.vehicle.frontal_area_m2 == 6
    assert "add up to 5.67" in both.warnings[0]
    with pytest.raises(InputError, match="DeltaCdxA_mirrors is not understood"):
        with_drag(tmp_path, **parts, DeltaCdxA_mirrors=0.1)
    with pytest.raises(InputError, match=r"DeltaTransferredCdxA is '5\.57'"):
        with_drag(tmp_path, **parts, DeltaTransferredCdxA=5.57)


STANDARD_W = {"FAN": 618, "STP": 720, "PS": 1600, "AC": 350, "ES": 1200 / 0.7}


@pytest.mark.parametrize(
    ("name", "technologies", "watts"),
    [
        ("PS", ["Vacuum pump"], 190),
        ("PS", ["Large Supply"], 4300),
        ("PS", ["Large Supply + mech. clutch + AMS"], 300),
        ("FAN", ["Hydraulic driven - Constant displacement pump"], 1200),
        ("STP", ["Fixed displacement with elec. control"], 0.95 * 600 + 120),
        ("STP", ["Fixed displacement", "Dual displacement"], 0.925 * (2 * 600 + 1.7 * 120)),
        ("ES", ["Standard technology - LED headlights, all"], 1150 / 0.7),
        ("AC", ["None"], 0),
    ],
)
def test_the_auxiliaries_of_vecto_3_go_by_technology(diesel, name, technologies, watts):
    diesel[".vecto"]["Aux"] = [{"ID": name, "Technology": technologies}]
    result = declared(diesel, V3)
    assert result.vehicle.auxiliary_power_w == round(sum((STANDARD_W | {name: watts}).values()))
    assert result.warnings == ()


def test_a_battery_feeds_the_auxiliaries_without_an_alternator(electric):
    electric[".vecto"]["Aux"] = [
        {"ID": "PS", "Technology": ["Large Supply + elec. driven"]},
        {"ID": "STP", "Technology": ["Electric driven pump"]},
    ]
    result = declared(electric, 9)
    assert result.vehicle.auxiliary_power_w == pytest.approx(1000 + 432 + 437.5 + 1200, abs=1)
    assert "cooling" in result.warnings[0]


@pytest.mark.parametrize(("version", "factor"), [(V2, 0.11 * 1.1 + 0.89 * 1.02), (V3, 1.02)])
def test_the_fuel_correction_on_long_haul(diesel, version, factor):
    bare = declared(diesel, version).vehicle.machine.power_map.power_w[-1]
    diesel[".veng"]["Fuels"][0] |= {"WHTC-Urban": 1.1, "WHTC-Motorway": 1.02, "CFNCV": 1.05}
    corrected = declared(diesel, version).vehicle.machine.power_map.power_w[-1]
    assert corrected / bare == pytest.approx(factor)


@pytest.mark.parametrize(
    ("version", "size", "circumference_mm", "warns"),
    [
        (V2, "10.00 R20", 3.05 * 1025, False),
        (V3, "10.00 R20", 3.05 * 1052, False),
        (V3, "225/75R16C", 3.03 * 744, False),
        (V3, "8.5 R17.5", 3.05 * 802, False),
        (V3, "355/50 R22.5", 3.03 * 928, False),
        (V3, "345/70 R22.5", 3.05 * (571.5 + 483), True),
    ],
)
def test_tyres_go_by_version(diesel, version, size, circumference_mm, warns):
    axles = [axle(0), axle(0, twin=True) | {"Wheels": size}]
    result = declared(diesel, version, AxleConfig={"Type": "4x2", "Axles": axles})
    assert result.vehicle.wheel_radius_m == pytest.approx(circumference_mm / math.tau / 1e3)
    assert bool(result.warnings) == warns


def test_an_unknown_rim_or_auxiliary_is_named(diesel):
    assert declared(diesel, V2, Rim="15° DC Rims").warnings == ()
    diesel[".vecto"]["Aux"] = [{"ID": "Fridge"}]
    rim, auxiliary = declared(diesel, V2, Rim="Split").warnings
    assert ("'Split'" in rim, "'Fridge'" in auxiliary) == (True, True)


def test_declaration_mode_ignores_the_engine_only_flag(diesel):
    truck = declared(diesel, V2, CurbWeight=8000).vehicle
    diesel[".vecto"]["EngineOnlyMode"] = True
    assert (import_job(diesel.write()).vehicle, truck.mass_kg) == (truck, 34_800)
