"""A job's drag area, CdA."""

from codegen.errors import InputError
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields
from codegen.vehicle.vecto.groups import Declaration
from codegen.vehicle.vecto.job import Job
from codegen.vehicle.vecto.known_keys import unknown_keys

_AREA_M2 = (0.5, 50)
_DELTA_M2 = (-2, 2)
_DELTA_KEYS = ("DeltaCdxA_CFD", "DeltaCdxA_declared", "DeltaTransferredCdxA")
_ROUNDING_M2 = 0.02  # of four values with two decimals


def drag_area_m2(draft: Draft, job: Job, declaration: Declaration | None) -> float:
    """Of the whole combination, without wind."""
    if declaration is None:
        return _json_area_m2(job.vehicle) or job.vehicle.number("CdA", *_AREA_M2)
    group, trailer = declaration.group, declaration.trailer
    area_m2 = _xml_area_m2(draft, job.air_drag) if job.air_drag else _json_area_m2(job.vehicle)
    if not area_m2:
        area_m2 = group.drag_area_m2
        draft.assume(f"No drag area is declared, so it is group {group.name}'s {area_m2:g} m2.")
    if trailer.drag_area_m2:
        draft.assume(f"The trailer adds {trailer.drag_area_m2:g} m2 to the drag area.")
    # VECTO 2.2 has no such addition: the job gives one area with the trailer and one without.
    leaves_trailer = not trailer.axles and any(duty.trailer for duty in group.cycles.values())
    if job.version == "2.2" and leaves_trailer:
        solo_m2 = _json_area_m2(job.vehicle, "2") or _json_area_m2(job.vehicle, "Rigid")
        if solo_m2:
            draft.assume(f"Without its trailer the truck has its second drag area, {solo_m2:g} m2.")
            return solo_m2
        draft.warn("The job gives no CdA2, so the truck keeps the drag area it has with a trailer.")
    return area_m2 + trailer.drag_area_m2


def _json_area_m2(vehicle: Fields, suffix: str = "") -> float:
    """0 if there is none. Older files give the coefficient and the frontal area."""
    if area_m2 := vehicle.number(f"CdA{suffix}", *_AREA_M2, 0):
        return area_m2
    frontal_m2 = vehicle.number(f"CrossSecArea{suffix}", *_AREA_M2, 0)
    return frontal_m2 and frontal_m2 * vehicle.number(f"Cd{suffix}", 0.05, 3)


def _xml_area_m2(draft: Draft, block: Fields) -> float:
    """From schema 2.6 on, the declared area is given as the measured one and its increments."""
    declared_m2, sum_m2 = block.number("DeclaredCdxA", *_AREA_M2, 0), 0.0
    if block.has("|".join(_DELTA_KEYS)):
        deltas = (block.number(key, *_DELTA_M2, 0) for key in _DELTA_KEYS)
        sum_m2 = round(block.number("CdxA_0", *_AREA_M2) + sum(deltas), 6)
    if declared_m2:
        if sum_m2 and abs(sum_m2 - declared_m2) > _ROUNDING_M2:
            draft.warn(
                f"DeclaredCdxA is {declared_m2:g} m2 and is used, but CdxA_0 and its increments "
                f"add up to {sum_m2:g} m2."
            )
        return declared_m2
    unknown = next(unknown_keys(block, "air_drag"), None)
    if unknown or not sum_m2:
        fault = f"{unknown} is not understood" if unknown else "AirDrag has no declared drag area"
        raise InputError(
            f"{block.path}: {fault}. Give the area as DeclaredCdxA, or remove AirDrag to get the "
            "group's standard value."
        )
    draft.assume(f"The drag area is CdxA_0 plus its declared increments, {sum_m2:g} m2.")
    return sum_m2
