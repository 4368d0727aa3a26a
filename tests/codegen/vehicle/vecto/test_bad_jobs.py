"""Jobs that are refused by name, that pass a limit, or that are damaged at random."""

import random
import re
import tomllib
from contextlib import suppress

import pytest

import ecodrive
from codegen.errors import InputError
from codegen.vehicle.vecto.importing import import_job
from tests.codegen.vehicle.vecto.jobs import DIESEL, ELECTRIC, Job, axle, declaration_xml

MOTOR = ELECTRIC["truck.vveh"]["ElectricMotors"][0]
WILD = [None, "", "-", "x", True, -1, 0, 0.5, 3, 1e308, 1e-308, float("nan"), 10**400, [], [1], {}]
WILD += [{"a": 1}, [[]], "..", "/", "\0", "\ud800", "job.vecto", "axle.vtlm", "Engine", "x" * 5000]


@pytest.mark.parametrize(
    ("suffix", "keys", "message"),
    [
        (".vecto", {"EngineOnlyMode": True}, "engine-only mode"),
        (".vecto", {"DeclarationVehicle": "a.xml"}, "verification test"),
        (".vecto", {"GearboxFile": "lost.vgbx"}, "GearboxFile names 'lost.vgbx', but there is no"),
        (".vecto", {"EngineFile": "<NOFILE>"}, "EngineFile names no file"),
        (".vveh", {"AxlePowertrains": [{"AxleNumber": 2}]}, "several powertrains"),
        (".vgbx", {"Gears": [{"Ratio": 1}] * 34}, "33 is the limit"),
        (".vveh", {"ElectricMotors": [MOTOR | {"Position": "P2"}]}, "a hybrid"),
        (".vveh", {"rdyn": 0.5}, "truck.vveh: rdyn is '0.5', but .* 100 to 2000"),
        (".vveh", {"Loading": "1,5"}, "Loading is '1,5'"),
        (".vveh", {"CdCorrMode": "CdofVeng"}, "CdCorrFile names 'absent.vcdv'"),
        (".vveh", {"AxleConfig": {"Axles": [axle(0.3), axle(0.3)]}}, "add up to 0.6"),
        (".vveh", {"AxleConfig": {"Axles": [axle(0.01)] * 100}}, "64 is the limit"),
        (".veng", {"Fuels": [{}, {"a": 1}]}, "dual-fuel"),
        (".veng", {"Fuels": [{"FuelType": "NGPI"}]}, "burns 'NGPI'"),
        (".vgbx", {"GearboxType": "ATSerial"}, "torque converter"),
        (".vgbx", {"TorqueConverter": {"Enabled": True}}, "torque converter"),
    ],
)
def test_refusals_name_the_cause(diesel, suffix, keys, message):
    diesel[suffix].update(keys)
    with pytest.raises(InputError, match=message):
        import_job(diesel.write())


@pytest.mark.parametrize(
    ("version", "message"), [(6, "bus"), (8, "hybrid"), (12, "IEPC"), (99, "version 99")]
)
def test_other_kinds_of_job_are_refused_by_name(diesel, version, message):
    diesel.version = version
    with pytest.raises(InputError, match=message):
        import_job(diesel.write())


def test_a_fault_in_a_table_names_the_jobs_own_file_and_row(diesel):
    diesel.tables["Engine/fuel.vmap"].reverse()
    diesel.tables["Engine/fuel.vmap"][2] = (2200, 1350, -5)
    with pytest.raises(InputError, match=r"fuel\.vmap, row 3: the fuel flow is negative"):
        import_job(diesel.write())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4x2", "8x4", "is in no group"),
        ("4x2", "6x6", "is in group 14"),
        (">Tractor<", ">Coach<", "a bus in declaration mode"),
        ("InputDeclaration", "OutputMultistep", "a bus in declaration mode"),
        ("DeclaredCdxA", "CdxA_0", "AirDrag has no declared drag area"),
        ("DeclaredCdxA", "DragArea", "AirDrag.Data.DragArea is not understood"),
        (">Tractor<", ">Sattelzug<", "VehicleCategory is 'Sattelzug'. Choose Tractor or"),
        (">Tractor<", "><", "VehicleCategory or ChassisConfiguration is missing"),
        ("18000", "7000", "is in group 53"),
        ('number="7"', 'number="8"', "has the numbers 1, 2, 3, 4, 5, 6, 8"),
        ("AMT", "APT-S", "torque converter"),
        ("<Components>", "<Components><ElectricMachine><a/></ElectricMachine>", "a hybrid"),
        ("InputDeclaration", "Output", "not a VECTO declaration"),
        ("315/70 R22.5", "big", "Give a tyre size"),
        ('maxTorque="1200"', 'maxTorque="x"', r"FullLoadAndDragCurve.Entry\[0\].maxTorque is 'x'"),
        ("?>", '?><!DOCTYPE a [<!ENTITY e "ee">]>', "entities"),
        ("<Model>", "<a>" * 100, "nested deeper"),
        pytest.param("<Model>", " " * 20_000_000, "limit of 20 MB", id="large"),
        pytest.param("<Model>", "<a/>" * 200_000, "limit of 200,000 XML elements", id="many"),
    ],
)
def test_refusals_of_xml(tmp_path, old, new, message):
    (tmp_path / "job.xml").write_text(declaration_xml().replace(old, new))
    with pytest.raises(InputError, match=message):
        import_job(tmp_path / "job.xml")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("truck.vveh", '{"Body":' + "[" * 1000, "nested deeper"),
        ("truck.vveh", "[1]", "has no Body"),
        ("axle.vtlm", "1,2,3\n" * 400_000, "limit of 2 MB"),
    ],
    ids=["deep", "bare", "large"],
)
def test_limits_of_a_jobs_files(diesel, name, text, message):
    path = diesel.write()
    (diesel.folder / name).write_text(text)
    with pytest.raises(InputError, match=message):
        import_job(path)


@pytest.mark.parametrize("payload_kg", [-1, float("nan"), 1e9])
def test_an_impossible_payload_is_refused(diesel, payload_kg):
    with pytest.raises(InputError, match="payload"):
        import_job(diesel.write(), payload_kg)


def test_a_jobs_text_stays_text(tmp_path):
    name = 'Å "x"\\ */ <script>&amp;\nmass_kg = 1 #'
    technology = "<Auxiliaries><Data><Fan><Technology>a\n[motor]</Technology></Fan></Data>"
    text = declaration_xml(name).replace("<AirDrag>", f"{technology}</Auxiliaries><AirDrag>")
    (tmp_path / "job.xml").write_text(text, "utf-8")
    result = import_job(tmp_path / "job.xml")
    keys = tomllib.loads(result.files["vehicle.toml"])
    assert (keys["name"], keys["mass_kg"]) == (name.replace("\n", " "), 34_800)
    assert "motor" not in keys
    assert ecodrive.load_vehicle(result.write(tmp_path / "out")) == result.vehicle


def places(value):
    """Every container and key within a document."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def damaged_job(folder, seed):
    chance = random.Random(seed)
    job = Job(folder, *chance.choice([(DIESEL, 5), (DIESEL, 2), (ELECTRIC, 9)]))
    job[".vecto"]["SavedInDeclMode"] = chance.random() < 0.4
    if chance.random() < 0.6:
        container, key = chance.choice([p for body in job.bodies.values() for p in places(body)])
        container[key] = chance.choice(WILD)
    else:
        rows = job.tables[chance.choice(list(job.tables))]
        index, row = chance.choice(list(enumerate(rows)))
        wild = [chance.choice([cell, cell, 0, -cell, 1e11, 1e308, "", "x"]) for cell in row]
        rows[index : index + chance.choice([1, 1000])] = [wild]
    return job.write()


def damaged_xml(folder, seed):
    chance, text = random.Random(seed), declaration_xml()
    pattern = chance.choice([r"(?<=>)[^<\n]+", r'(?<==")[^"]+', r"<(\w+)>.*?</\1>"])
    found = chance.choice(list(re.finditer(pattern, text, re.S)))
    new = chance.choice(["", "0", "-1", "1e308", "nan", "x", "<a>1</a>", "<Entry/>", found[0] * 2])
    (folder / "job.xml").write_text(text[: found.start()] + new + text[found.end() :])
    return folder / "job.xml"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("damage", [damaged_job, damaged_xml])
def test_a_damaged_job_is_imported_or_refused(tmp_path, damage):
    trucks = []
    for seed in range(60):
        with suppress(InputError):
            trucks.append(import_job(damage(tmp_path, seed)).vehicle)
    assert 0 < len(trucks) < 60
