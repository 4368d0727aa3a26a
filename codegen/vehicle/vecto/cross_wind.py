"""How much VECTO's cross wind adds to a truck's air drag."""

import numpy as np

from codegen.files.tabular.table import shorten
from codegen.units import KMH, Array
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.groups import (
    Declaration,
    find_group,
    gross_mass_kg,
    required_body,
    wheel_formula,
)
from codegen.vehicle.vecto.job import Job
from codegen.vehicle.vecto.tables import DRAG_FACTOR, read_sheet

_WIND_MPS = 3.0
_WIND_HEIGHT_M = 4.0
_WIND_SHEAR = 0.2  # the wind grows with this power of the height
_USUAL_HEIGHT_M = 4.0
_SPEEDS_KMH = (60, 65, 70, 75, 80, 85, 90, 100, 110, 120)  # below, the first factor holds


def add_cross_wind(
    draft: Draft, job: Job, declaration: Declaration | None, drag_area_m2: float
) -> None:
    mode = "cdofvdecl" if job.declared else job.vehicle.choice("CdCorrMode")
    if mode in ("cdofvdecl", "declarationmodecorrection"):
        _add_usual_wind(draft, job, declaration, drag_area_m2)
    elif mode in ("cdofv", "cdofveng", "speeddependentcorrectionfactor"):
        speeds, factors = read_sheet(job.vehicle, "CdCorrFile", DRAG_FACTOR).columns.tolist()
        draft.put("cross_wind", speed_kmh=speeds, drag_factor=factors)
    elif "beta" in mode:
        draft.warn("There is no cross wind: the job takes it from measurements in its cycles.")
    elif mode not in ("", "off", "nocorrection"):
        text = shorten(job.vehicle.text("CdCorrMode"))
        raise job.vehicle.fault("CdCorrMode", f"is {text}. Choose Off, CdofVeng or CdofVdecl.")


def _add_usual_wind(
    draft: Draft, job: Job, declaration: Declaration | None, drag_area_m2: float
) -> None:
    winds, profile = np.array([_WIND_MPS]), "at any height"
    if job.standards.wind_grows_with_height:
        height_m = declaration.group.height_m if declaration else _given_height_m(job)
        if height_m == 0:
            draft.assume("VehicleHeight is 0, so there is no cross wind.")
            return
        heights = height_m * (np.arange(10) + 0.5) / 10
        winds = _WIND_MPS * (heights / _WIND_HEIGHT_M) ** _WIND_SHEAR
        profile = f"at {_WIND_HEIGHT_M:g} m, on a vehicle {height_m:g} m high"
    yaw_terms = job.standards.yaw_terms[_shape(draft, job, declaration)]
    factors = [_mean_factor(kmh * KMH, winds, drag_area_m2, yaw_terms) for kmh in _SPEEDS_KMH]
    draft.put("cross_wind", speed_kmh=list(_SPEEDS_KMH), drag_factor=factors)
    draft.assume(f"The wind blows from all sides in turn, with {_WIND_MPS:g} m/s {profile}.")


def _given_height_m(job: Job) -> float:
    if job.vehicle.has("VehicleHeight"):
        return job.vehicle.number("VehicleHeight", 0, 10)
    group = find_group(job.vehicle, job.standards, gross_mass_kg(job.vehicle, default=0))
    return group.height_m if group else _USUAL_HEIGHT_M


def _shape(draft: Draft, job: Job, declaration: Declaration | None) -> str:
    """Which of the yaw terms hold."""
    if declaration is not None:
        if "rigid" not in declaration.group.bodies:  # a light tractor counts as a rigid truck
            return "tractor"
        return "rigid-with-trailer" if declaration.trailer.axles else "rigid"
    body, wheels = required_body(job.vehicle), wheel_formula(job.vehicle)[:1]
    if body in ("tractor", "bus"):
        return body
    if body == "van":
        draft.warn("VECTO's cross-wind terms for a van are not known, so a rigid truck's are used.")
    has_trailer = wheels in ("4", "6", "8") and len(job.axles) > int(wheels) // 2
    return "rigid-with-trailer" if has_trailer else "rigid"


def _mean_factor(speed: float, winds: Array, area_m2: float, yaw_terms: list[float]) -> float:
    direction = np.radians(np.arange(5, 180, 10))[:, None]
    along, across = speed + winds * np.cos(direction), winds * np.sin(direction)
    yaw = np.degrees(np.arctan2(across, along))
    area = np.polynomial.polynomial.polyval(yaw, (area_m2, *yaw_terms))
    return round(float(np.mean(area * (along**2 + across**2))) / (area_m2 * speed**2), 5)
