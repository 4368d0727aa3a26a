"""The messages that the bus adapter reads and sends, for its DBC file."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

EXTENDED = 1 << 31
EVERYONE = 0xFF
ADASIS_TYPES = {"Position": 1, "Segment": 2, "Profile": 4, "MetaData": 6}


@dataclass(frozen=True)
class Field:
    name: str
    start: int
    length: int
    scale: float = 1
    offset: float = 0
    unit: str = ""
    is_big_endian: bool = False
    multiplexing: str = ""

    @property
    def highest(self) -> float:
        return self.offset + self.scale * (2**self.length - 1)


@dataclass(frozen=True)
class Message:
    name: str
    identifier: int
    sender: str
    fields: tuple[Field, ...]


def _percent(name: str, start: int) -> Field:
    return Field(name, start, 8, 1, -125, "%")


def _gear(name: str, start: int) -> Field:
    return Field(name, start, 8, 1, -125)


_SEAL = Field("Counter", 56, 4), Field("Checksum", 60, 4)
_TSC1 = (
    *(Field("ControlMode", 0, 2), Field("SpeedCondition", 2, 2), Field("Priority", 4, 2)),
    *(Field("RequestedSpeed", 8, 16, 0.125, 0, "rpm"), _percent("RequestedTorque", 24)),
    *(Field("Rate", 32, 3), Field("Purpose", 35, 5), Field("TorqueFraction", 40, 4, 0.125, 0, "%")),
    *_SEAL,
)
_XBR = (
    Field("Acceleration", 0, 16, 1 / 2048, -15.687, "m/s^2"),
    *(Field("EnduranceMode", 16, 2), Field("Priority", 18, 2), Field("ControlMode", 20, 2)),
    *(Field("Urgency", 24, 8, 0.4, 0, "%"), *_SEAL),
)
_TC1 = Field("InhibitShifts", 0, 2), Field("DisengageDriveline", 4, 2), _gear("RequestedGear", 16)
_CCVS1 = (
    Field("WheelBasedVehicleSpeed", 8, 16, 1 / 256, 0, "km/h"),
    *(Field("CruiseActive", 24, 2), Field("BrakeSwitch", 28, 2), Field("ClutchSwitch", 30, 2)),
    Field("SetSpeed", 40, 8, 1, 0, "km/h"),
)
_EEC1 = (
    *(Field("ActualTorqueFraction", 4, 4, 0.125, 0, "%"), _percent("ActualTorque", 16)),
    Field("EngineSpeed", 24, 16, 0.125, 0, "rpm"),
)
_ETC2 = _gear("SelectedGear", 0), Field("GearRatio", 8, 16, 0.001), _gear("CurrentGear", 24)
_ANNOUNCEMENT = (
    *(Field("Control", 0, 8), Field("Bytes", 8, 16), Field("Packets", 24, 8)),
    Field("PGN", 40, 24),
)
# Each field as its name, its first bit from the top, its length, and any scale, offset and unit.
_PLACE = ("Offset", 3, 13, 1, 0, "m"), ("Counter", 16, 2), ("Path", 18, 6)
_REPEAT = ("Retransmission", 30, 1), ("Update", 31, 1)
_ADASIS: dict[str, tuple[tuple[Any, ...], ...]] = {
    "Position": (
        *(*_PLACE, ("Candidate", 24, 2), ("Age", 31, 9, 5, 0, "ms")),
        ("Speed", 47, 9, 0.2, -12.8, "m/s"),
    ),
    "Segment": (*_PLACE, *_REPEAT, ("SpeedLimit", 48, 5)),
    "Profile": (
        *(*_PLACE, ("Type", 24, 5), *_REPEAT, ("Distance1", 34, 10, 1, 0, "m")),
        *(("Value0", 44, 10), ("Value1", 54, 10)),
    ),
    "MetaData": (("SpeedUnit", 59, 1),),
}


def messages(settings: Mapping[str, float]) -> list[Message]:
    """With the identifiers of this configuration."""
    at = {key.removesuffix("_address"): int(value) for key, value in settings.items()}

    def sent(name: str, group: int, to: str, fields: tuple[Field, ...]) -> Message:
        return Message(name, EXTENDED | 3 << 26 | (group | at[to]) << 8 | at["own"], "ECU", fields)

    def read(name: str, priority: int, group: int, sender: str, *fields: Field) -> Message:
        address = at["brake"] if at[sender] == EVERYONE else at[sender]
        return Message(name, EXTENDED | priority << 26 | group << 8 | address, "Truck", fields)

    leader = (
        Field("LeaderSpeed", 8 * at["traffic_speed_byte"], 8, 1, 0, "km/h"),
        Field("LeaderDistance", 8 * at["traffic_gap_byte"], 8, 1, 0, "m"),
    )
    return [
        sent("TSC1", 0x0000, "engine", _TSC1),
        sent("TSC1_Retarder", 0x0000, "retarder", _TSC1),
        sent("XBR", 0x0400, "brake", _XBR),
        sent("TC1", 0x0100, "gearbox", _TC1),
        read("CCVS1", 6, 0xFEF1, "cruise", *_CCVS1),
        read("EEC1", 3, 0xF004, "engine", *_EEC1),
        read("EEC2", 3, 0xF003, "engine", Field("AcceleratorPedal", 8, 8, 0.4, 0, "%")),
        read("EEC3", 6, 0xFEDF, "engine", _percent("FrictionTorque", 0)),
        read(
            "ETC1", 3, 0xF002, "gearbox", Field("DrivelineEngaged", 0, 2), Field("Shifting", 4, 2)
        ),
        read("ETC2", 6, 0xF005, "gearbox", *_ETC2),
        read("CVW", 6, 0xFE70, "mass", Field("CombinationMass", 16, 16, 10, 0, "kg")),
        read("ACC1", 4, 0xFE6F, "traffic", *leader),
        read("TP_CM", 7, 0xECFF, "engine", *_ANNOUNCEMENT),
        read("TP_DT", 7, 0xEBFF, "engine", Field("Packet", 0, 8), Field("Payload", 8, 56)),
        Message("ADASIS", at["map_id"] | EXTENDED * at["map_extended"], "Map", _adasis(at)),
    ]


def _adasis(at: Mapping[str, int]) -> tuple[Field, ...]:
    def placed(name: str, multiplexing: str, first: int, length: int, *rest: Any) -> Field:
        if at["map_intel"]:
            return replace(
                Field(name, 64 - first - length, length, *rest), multiplexing=multiplexing
            )
        field = Field(name, first // 8 * 8 + 7 - first % 8, length, *rest)
        return replace(field, is_big_endian=True, multiplexing=multiplexing)

    return (
        placed("MessageType", "M", 0, 3),
        *(
            placed(kind + name, f"m{ADASIS_TYPES[kind]}", *rest)
            for kind, fields in _ADASIS.items()
            for name, *rest in fields
        ),
    )
