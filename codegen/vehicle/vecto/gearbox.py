"""A job's gears, axle, angle drive and retarder, as the [transmission] section."""

from dataclasses import replace

import numpy as np

from codegen.files.tabular.table import shorten
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.engine import curves_by_gear
from codegen.vehicle.vecto.fields import Fields
from codegen.vehicle.vecto.job import Job, refuse
from codegen.vehicle.vecto.tables import LOSS_MAP, RETARDER_DRAG, TORQUE_LIMIT, Sheet, read_sheet

_TYPE_KEY = "GearboxType|TransmissionType"
_DECLARED_SHIFT_TIME_S = {"mt": 2.0, "amt": 1.0, "custom": 1.0, "aptn": 0.0}
_WITH_CONVERTER = ("at", "atserial", "atpowersplit", "apts", "aptp")
_MOST_DISABLED_GEARS = 2
_RETARDER_SIDES = {
    **dict.fromkeys(("primary", "transmissioninputretarder", "engineretarder"), "input"),
    **dict.fromkeys(("secondary", "transmissionoutputretarder", "axlegearinputretarder"), "output"),
}


def add_transmission(draft: Draft, job: Job) -> None:
    job = _without_disabled_gears(draft, job)
    shift_time_s = _shift_time_s(draft, job, job.gearbox) if job.gearbox else None
    draft.put(
        "transmission",
        final_drive=_ratio(job.axle_gear) if job.axle_gear else 1,
        gear_ratios=[_ratio(gear) for gear in job.gears] if job.gearbox else [1],
        shift_time_s=shift_time_s,
        gear_losses=_gear_losses(draft, job.gears),
        axle_losses=_losses(draft, job.axle_gear, "axle") if job.axle_gear else None,
    )
    if job.angle_drive:
        losses = _losses(draft, job.angle_drive, "angle-drive")
        draft.put(
            "transmission", angle_drive_ratio=_ratio(job.angle_drive), angle_drive_losses=losses
        )
    _add_retarder(draft, job.retarder, _ratio(job.angle_drive) if job.angle_drive else 1)
    _add_caps(draft, job)


def _without_disabled_gears(draft: Draft, job: Job) -> Job:
    """A torque limit of 0 disables the top gear, or the top two."""
    numbers = [str(number) for number in range(1, len(job.gears) + 1)]
    zeros = {gear.strip() for gear, nm in job.torque_limits if not nm} & set(numbers)
    for gear, nm in job.torque_limits:
        if nm and gear.strip() not in numbers:
            draft.warn(f"TorqueLimits names gear {shorten(gear)}, which does not exist.")
    kept = len(numbers)
    while kept > 1 and numbers[kept - 1] in zeros:
        kept -= 1
    if len(numbers) - kept > _MOST_DISABLED_GEARS:
        kept = len(numbers)
    if others := [gear for gear in numbers[:kept] if gear in zeros]:
        draft.warn(
            f"TorqueLimits is 0 in gear {', '.join(others)}, which is taken as no limit. VECTO "
            "lets a 0 disable only the top gear or the top two."
        )
    for gear in numbers[kept:]:
        draft.assume(f"Gear {gear} is left out, as its torque limit of 0 disables it.")
    return replace(job, gears=job.gears[:kept])


def _ratio(stage: Fields) -> float:
    return stage.number("Ratio", 0.1, 100)


def _shift_time_s(draft: Draft, job: Job, gearbox: Fields) -> float:
    kind = gearbox.choice(_TYPE_KEY) or "amt"
    has_converter = gearbox.part("TorqueConverter").flag("Enabled")
    if job.motor and kind in _WITH_CONVERTER:
        kind = "aptn"
        draft.assume("A motor needs no torque converter, so the gearbox is an APT-N, as in VECTO.")
    elif kind in _WITH_CONVERTER or has_converter or any(g.flag("TCactive") for g in job.gears):
        refuse(gearbox, "a gearbox with a torque converter")
    if kind not in _DECLARED_SHIFT_TIME_S:
        what = "a hybrid's gearbox" if kind == "ihpc" else "a gearbox"
        refuse(gearbox, f"{what} of type {shorten(gearbox.text(_TYPE_KEY))}")
    if kind != "aptn" and not job.declared and gearbox.has("TracInt"):
        return gearbox.number("TracInt", 0, 5)
    draft.assume(f"A shift cuts traction for {_DECLARED_SHIFT_TIME_S[kind]:g} s.")
    return _DECLARED_SHIFT_TIME_S[kind]


def _gear_losses(draft: Draft, gears: list[Fields]) -> list[str]:
    """Gears often share a file, which is read once."""
    names: dict[object, str] = {}
    sources = [gear.text("LossMap") or number for number, gear in enumerate(gears)]
    for number, (gear, source) in enumerate(zip(gears, sources, strict=True), 1):
        names[source] = names.get(source) or _losses(draft, gear, f"gear-{number}")
    return [names[source] for source in sources]


def _losses(draft: Draft, stage: Fields, name: str) -> str:
    """A constant efficiency is written as a map, as VECTO itself treats it."""
    if stage.has("LossMap|TorqueLossMap") or not stage.has("Efficiency"):
        return draft.table(f"{name}-losses", read_sheet(stage, "LossMap|TorqueLossMap", LOSS_MAP))
    speed, torque = np.repeat([0, 50_000], 3), np.tile([-1e6, 0, 1e6], 2)
    loss = np.abs(torque) * (1 - stage.number("Efficiency", 0.5, 1))
    sheet = Sheet(LOSS_MAP, stage.path, np.array([speed, torque, loss]), np.arange(6))
    return draft.table(f"{name}-losses", sheet)


def _add_retarder(draft: Draft, retarder: Fields, angle_drive_ratio: float) -> None:
    kind = retarder.choice("Type")
    if kind in _RETARDER_SIDES:
        drag = read_sheet(retarder, "File|RetarderLossMap", RETARDER_DRAG)
        ratio = retarder.number("Ratio", 0.1, 100, 1)
        draft.put(
            "transmission",
            retarder_drag=draft.table("retarder-drag", drag),
            retarder_side=_RETARDER_SIDES[kind],
            retarder_ratio=ratio / angle_drive_ratio if kind == "axlegearinputretarder" else ratio,
        )
    elif kind and "included" not in kind:
        text = shorten(retarder.text("Type"))
        raise retarder.fault("Type", f"is {text}. Choose None, primary or secondary.")


def _add_caps(draft: Draft, job: Job) -> None:
    torques, speeds = list(job.torque_limits), {}
    for number, gear in enumerate(job.gears, 1):
        torques.append((str(number), gear.number("MaxTorque", 10, 1e6, 0)))
        if rpm := gear.number("MaxSpeed", 100, 50_000, 0):
            speeds[number] = rpm
        if gear.has("FullLoadCurve"):
            curve = read_sheet(gear, "FullLoadCurve", TORQUE_LIMIT)
            torques.append((str(number), float(curve.columns[1].max())))
            draft.warn("A gear's own full-load curve is taken as a cap at its highest torque.")
    curves = curves_by_gear(job.engine) if job.engine else []
    peaks = [(gears, float(curve.columns[1].max())) for gears, curve in curves]
    highest_nm = max((nm for _, nm in peaks), default=0)
    torques += [(str(number), nm) for gears, nm in peaks if nm < highest_nm for number in gears]
    caps = {}
    for number in range(1, len(job.gears) + 1):
        if limits := [nm for gear, nm in torques if gear.strip() == str(number) and nm]:
            caps[number] = min(limits)
    if caps and job.declared:
        draft.assume("Every torque cap holds, though a declaration disregards some of them.")
    draft.put("transmission", torque_caps_nm=caps, speed_caps_rpm=speeds)
