"""Synthetic VECTO jobs, simple enough for closed forms."""

import json
import math
from copy import deepcopy
from itertools import product
from xml.sax.saxutils import escape

RPM = math.pi / 30
GEARS = [12.0, 7.5, 4.7, 3.0, 2.0, 1.4, 1.0]
AXLE_RATIO, RADIUS_M = 2.5, 0.5


def fuel_g_h(rpm, nm):
    """45 % of the fuel's heat does work, and the drag is 150 Nm."""
    return (nm + 150) * rpm * RPM / 0.45 / 42.7e3 * 3600


def motor_kw(rpm, nm, idle_kw=1.0):
    return nm * rpm * RPM / 1e3 + idle_kw + 2e-5 * nm**2


def loss_rows(unloaded_nm, share, top_nm=3000):
    points = product((0, 1000, 2500), (-top_nm, 0, top_nm))
    return [(rpm, nm, unloaded_nm + share * abs(nm)) for rpm, nm in points]


def motor_rows(idle_kw=1.0):
    points = product(range(0, 9001, 1500), range(-600, 601, 50))
    return [(rpm, nm, motor_kw(rpm, nm, idle_kw)) for rpm, nm in points]


FUEL = [(n, t, fuel_g_h(n, t)) for n, t in product(range(600, 2201, 400), range(-150, 2400, 500))]
FULL_LOAD = [(600, 1200, -150), (1000, 2200, -150), (1500, 2200, -150), (2200, 1000, -150)]
RETARDER = [(0, 10), (3000, 10)]
TABLES = {
    "Engine/fuel.vmap": FUEL,
    "Engine/full.vfld": FULL_LOAD,
    "indirect.vtlm": loss_rows(20, 0.03),
    "direct.vtlm": loss_rows(10, 0.01),
    "axle.vtlm": loss_rows(40, 0.02, top_nm=40_000),
    "drag.vrlm": RETARDER,
    "motor.vemo": motor_rows(),
    "motor.vemp": [(9000, 200, -200), (0, 600, -600), (3000, 600, -600), (6000, 300, -300)],
    "pack.vbatv": [(0, 600), (100, 800)],
    "pack.vbatr": [(0, 0.05), (100, 0.05)],
    "pack.vimax": [(0, 400, 600), (100, 400, 600)],
}


def axle(share, twin=False):
    tyre = {"Wheels": "315/70 R22.5", "Inertia": 15.0, "RRCISO": 0.006, "FzISO": 30_000}
    return {"AxleWeightShare": share, "TwinTyres": twin, **tyre}


DIESEL = {
    "job.vecto": {
        "SavedInDeclMode": False,
        "VehicleFile": "truck.vveh",
        "EngineFile": "Engine\\engine.veng",
        "GearboxFile": "box.vgbx",
        "Padd": 4000,
        "Cycles": ["LongHaul", "absent.vdri"],
    },
    "truck.vveh": {
        "VehCat": "Tractor",
        "CurbWeight": 8000,
        "CurbWeightExtra": 7000,
        "Loading": "15000",
        "MassMax": 18,
        "CdA": 5.3,
        "rdyn": 1e3 * RADIUS_M,
        "CdCorrMode": "Off",
        "CdCorrFile": "absent.vcdv",
        "Retarder": {"Type": "secondary", "Ratio": 2.0, "File": "drag.vrlm"},
        "AxleConfig": {"Type": "4x2", "Axles": [axle(0.25), axle(0.5, twin=True), axle(0.25)]},
    },
    "Engine/engine.veng": {
        "Displacement": "12000",
        "IdlingSpeed": 600,
        "Inertia": 4.0,
        "FullLoadCurve": "full.vfld",
        "Fuels": [{"FuelMap": "fuel.vmap", "FuelType": "DieselCI", "WHTC-Engineering": 1.0}],
    },
    "box.vgbx": {
        "GearboxType": "AMT",
        "TracInt": 0.8,
        "Gears": [
            {"Ratio": AXLE_RATIO, "LossMap": "axle.vtlm"},
            *({"Ratio": r, "LossMap": "indirect.vtlm", "MaxTorque": ""} for r in GEARS[:-1]),
            {"Ratio": 1.0, "LossMap": "direct.vtlm", "MaxSpeed": ""},
        ],
    },
}
LEVEL = {"FullLoadCurve": "motor.vemp", "EfficiencyMap": {"0": "motor.vemo"}}
RATING = {"ContinuousTorque": 400, "ContinuousTorqueSpeed": 3000, "OverloadTime": 60}
ELECTRIC = {
    "job.vecto": {"VehicleFile": "truck.vveh", "GearboxFile": "box.vgbx", "Padd_electric": 3000},
    "truck.vveh": DIESEL["truck.vveh"]
    | {
        "Retarder": {"Type": "None", "File": "absent.vrlm"},
        "ElectricMotors": [
            {
                "Count": 2,
                "Ratio": 3.0,
                "MechanicalEfficiency": 0.97,
                "Position": "E2",
                "MotorFile": "motor.vem",
            }
        ],
        "Batteries": [{"NumPacks": 1, "BatteryFile": "pack.vreess", "StreamId": 0}],
    },
    "box.vgbx": {
        "Gears": [
            {"Ratio": AXLE_RATIO, "LossMap": "axle.vtlm"},
            {"Ratio": 4.0, "Efficiency": "0.96"},
            {"Ratio": 2.0, "Efficiency": 0.98},
        ]
    },
    "motor.vem": {
        "Inertia": 0.2,
        "VoltageLevels": [{"Voltage": v, **LEVEL, **RATING} for v in (0, 1e9)],
    },
    "pack.vreess": {
        "Capacity": 500,
        "SOC_min": 10,
        "SOC_max": 90,
        "SoCCurve": "pack.vbatv",
        "InternalResistanceCurve": "pack.vbatr",
        "MaxCurrentMap": "pack.vimax",
    },
}


class Job:
    """Bodies and tables by file name, to be edited and then written."""

    def __init__(self, folder, bodies, version):
        self.folder, self.version = folder, version
        self.bodies, self.tables = json.loads(json.dumps(bodies)), deepcopy(TABLES)

    def __getitem__(self, suffix):
        return next(body for name, body in self.bodies.items() if name.endswith(suffix))

    def write(self):
        header = {"FileVersion": self.version, "AppVersion": "2.2" if self.version == 2 else "3"}
        texts = {n: json.dumps({"Header": header, "Body": body}) for n, body in self.bodies.items()}
        for name, rows in self.tables.items():
            texts[name] = "".join(",".join(map(str, row)) + "\n" for row in rows)
        for name, text in texts.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text, "utf-8-sig")
        return self.folder / "job.vecto"


def entries(names, rows):
    cells = (" ".join(f'{n}="{x}"' for n, x in zip(names.split(), r, strict=True)) for r in rows)
    return "".join(f"<Entry {row}/>" for row in cells)


def declaration_xml(model="Synthetic"):
    """The diesel, as a group 5 tractor. Its gears are listed from the top down."""

    def losses(name):
        rows = entries("inputSpeed inputTorque torqueLoss", TABLES[name])
        return f"<TorqueLossMap>{rows}</TorqueLossMap>"

    gears = [
        f'<Gear number="{k}"><Ratio>{ratio}</Ratio>'
        f"{losses('direct.vtlm' if ratio == 1 else 'indirect.vtlm')}</Gear>"
        for k, ratio in enumerate(GEARS, 1)
    ]
    axles = [
        f'<Axle axleNumber="{k}"><AxleType>Vehicle{kind}</AxleType><TwinTyres>{twin}</TwinTyres>'
        "<Tyre><Data><Dimension>315/70 R22.5</Dimension><RRCDeclared>0.006</RRCDeclared>"
        "<FzISO>30000</FzISO></Data></Tyre></Axle>"
        for k, kind, twin in ((1, "NonDriven", "false"), (2, "Driven", "true"))
    ]
    return f"""<?xml version="1.0" encoding="utf-8"?>
<t:VectoInputDeclaration xmlns:t="urn:synthetic:input" xmlns="urn:synthetic:definitions">
<Vehicle><Model>{escape(model)}</Model><VehicleCategory>Tractor</VehicleCategory>
<AxleConfiguration>4x2</AxleConfiguration><CurbMassChassis>8000</CurbMassChassis>
<GrossVehicleMass>18000</GrossVehicleMass><IdlingSpeed>100</IdlingSpeed>
<RetarderType>Transmission Output Retarder</RetarderType><RetarderRatio>2</RetarderRatio>
<TorqueLimits><Entry gear="7" maxTorque="1900"/></TorqueLimits>
<Components><Engine><Data><Displacement>12000</Displacement><IdlingSpeed>600</IdlingSpeed>
<WHTCUrban>1.1</WHTCUrban><WHTCRural>1.05</WHTCRural><WHTCMotorway>1</WHTCMotorway>
<BFColdHot>1.01</BFColdHot><FuelType>Diesel CI</FuelType>
<FuelConsumptionMap>{entries("engineSpeed torque fuelConsumption", FUEL)}</FuelConsumptionMap>
<FullLoadAndDragCurve>{entries("engineSpeed maxTorque dragTorque", FULL_LOAD)}
</FullLoadAndDragCurve></Data></Engine>
<Gearbox><Data><TransmissionType>AMT</TransmissionType><Gears>{"".join(gears[::-1])}</Gears>
</Data></Gearbox>
<Retarder><Data t:type="Newer" xmlns:v2="urn:synthetic:2">
<RetarderLossMap>{entries("retarderSpeed torqueLoss", RETARDER)}</RetarderLossMap>
</Data></Retarder>
<Axlegear><Data><Ratio>{AXLE_RATIO}</Ratio>{losses("axle.vtlm")}</Data></Axlegear>
<AxleWheels><Data><Axles>{"".join(axles)}</Axles></Data></AxleWheels>
<AirDrag><Data><DeclaredCdxA>5.3</DeclaredCdxA></Data></AirDrag>
</Components></Vehicle></t:VectoInputDeclaration>"""
