"""What a job holds and the import leaves out is named, unless it changes nothing."""

import pytest

from codegen.vehicle.loading import load_vehicle
from codegen.vehicle.vecto.importing import import_job
from tests.codegen.vehicle.vecto.jobs import axle, declaration_xml

WITH_FRICTION = {"Axles": [axle(0.5), axle(0.5) | {"WheelEndFriction": 3}]}


@pytest.mark.parametrize(
    ("kind", "suffix", "keys", "words"),
    [
        ("diesel", ".vecto", {"Paux": 3000}, "job.vecto sets Paux"),
        ("diesel", ".vecto", {"BusAux": "coach.vaux"}, "BusAux"),
        ("diesel", ".vecto", {"Aux": [{"ID": "FAN", "Path": "fan.vaux"}]}, "'FAN'"),
        ("diesel", ".vveh", {"AxleConfig": WITH_FRICTION}, "AxleConfig.Axles[1].WheelEndFriction"),
        ("diesel", ".vveh", {"PTO": {"Type": "only the drive shaft"}}, "PTO"),
        ("diesel", ".vveh", {"TorqueLimits": {"12": 1900}}, "gear '12'"),
        ("diesel", ".vveh", {"CdCorrMode": "CdofBeta"}, "no cross wind"),
        ("diesel", ".veng", {"Derating": {"Percent": 10}}, "engine.veng sets Derating"),
        ("diesel", ".veng", {"WHRType": ["ElectricalOutput"]}, "waste-heat"),
        ("diesel", ".vgbx", {"DifferentialIncluded": True}, "DifferentialIncluded"),
        ("electric", ".vveh", {"InMotionCharging": {"IMC_CdxA": 0.6}}, "InMotionCharging"),
        ("electric", ".vem", {"Conditioning": "cooling.csv"}, "motor.vem sets Conditioning"),
        ("electric", ".vreess", {"Ageing": 0.1}, "pack.vreess sets Ageing"),
    ],
)
def test_what_is_left_out_is_named(request, kind, suffix, keys, words):
    job = request.getfixturevalue(kind)
    job[suffix].update(keys)
    result = import_job(job.write())
    (warning,) = result.warnings
    assert words in warning
    assert warning in result.assumptions


def test_what_changes_nothing_neither_warns_nor_blocks(diesel):
    plain = import_job(diesel.write())
    diesel[".vecto"].update({"VACC": "lost.vacc", "LAC": [1], "Later": {"On": False, "File": ""}})
    diesel[".vveh"].update({"Spoiler": 0, "EcoRoll": "New", "Trailer": "None", "MassMax": "x"})
    diesel[".vveh"].update({"Components": "-", "Data": 0, "Battery": 0})
    result = import_job(diesel.write())
    assert (result.vehicle, result.warnings) == (plain.vehicle, ())


@pytest.mark.parametrize(
    ("before", "new", "words"),
    [
        ("<Tyre>", "<WheelEnd><Friction>3</Friction></WheelEnd>", "Axle[0].WheelEnd"),
        ("<AirDrag>", "<Fridge>big</Fridge>", "Vehicle.Components.Fridge"),
        ("<Components>", "<VocationalVehicle>true</VocationalVehicle>", "VocationalVehicle"),
        (
            "<AirDrag>",
            "<Auxiliaries><Data><Fan><Technology>Ram air</Technology></Fan></Data></Auxiliaries>",
            "Fan technology 'Ram air' is not known",
        ),
    ],
)
def test_what_is_left_out_of_xml_is_named(tmp_path, before, new, words):
    (tmp_path / "job.xml").write_text(declaration_xml().replace(before, new + before, 1))
    (warning,) = import_job(tmp_path / "job.xml").warnings
    assert words in warning


def test_a_job_that_is_used_as_a_vehicle_logs_its_warnings(diesel, caplog):
    diesel[".vveh"]["Spoiler"] = True
    load_vehicle(diesel.write())
    assert "truck.vveh sets Spoiler" in caplog.text
