"""How much VECTO's cross wind adds to a truck's air drag."""

import numpy as np

from codegen.files.tabular.table import shorten
from codegen.units import KMH, Array
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.groups import is_tractor
from codegen.vehicle.vecto.job import Job
from codegen.vehicle.vecto.tables import DRAG_FACTOR, read_sheet

# The drag area that is added, in m^2, for the first three powers of the yaw angle in degrees.
_TRACTOR = (0.030042, 0.040817, -0.002130)
_TRACTOR_IN_VECTO_2 = (0.034767, 0.039367, -0.001897)
_RIGID = (0.013526, 0.017746, -0.000666)
_RIGID_WITH_TRAILER = (0.017125, 0.072275, -0.004148)
_WIND_MPS = 3.0
_WIND_HEIGHT_M = 4.0
_WIND_SHEAR = 0.2  # the wind grows with this power of the height
_USUAL_HEIGHT_M = 4.0
_SPEEDS_KMH = (60, 65, 70, 75, 80, 85, 90, 100, 110, 120)  # below, the first factor holds


def add_cross_wind(draft: Draft, job: Job, drag_area_m2: float, has_trailer: bool) -> None:
    mode = "cdofvdecl" if job.declared else job.vehicle.choice("CdCorrMode")
    if mode in ("cdofvdecl", "declarationmodecorrection"):
        _add_usual_wind(draft, job, drag_area_m2, has_trailer)
    elif mode in ("cdofv", "cdofveng", "speeddependentcorrectionfactor"):
        speeds, factors = read_sheet(job.vehicle, "CdCorrFile", DRAG_FACTOR).columns.tolist()
        draft.put("cross_wind", speed_kmh=speeds, drag_factor=factors)
    elif "beta" in mode:
        draft.assume("There is no cross wind: the job takes it from measurements in its cycles.")
    elif mode not in ("", "off", "nocorrection"):
        text = shorten(job.vehicle.text("CdCorrMode"))
        raise job.vehicle.fault("CdCorrMode", f"is {text}. Choose Off, CdofVeng or CdofVdecl.")


def _add_usual_wind(draft: Draft, job: Job, drag_area_m2: float, has_trailer: bool) -> None:
    if job.is_vecto_2:
        winds, tractor, profile = np.array([_WIND_MPS]), _TRACTOR_IN_VECTO_2, "at any height"
    else:
        height_m = job.vehicle.number("VehicleHeight", 0, 10, _USUAL_HEIGHT_M)
        height_m = _USUAL_HEIGHT_M if job.declared else height_m
        if height_m == 0:
            draft.assume("VehicleHeight is 0, so there is no cross wind.")
            return
        heights = height_m * (np.arange(10) + 0.5) / 10
        winds, tractor = _WIND_MPS * (heights / _WIND_HEIGHT_M) ** _WIND_SHEAR, _TRACTOR
        profile = f"at {_WIND_HEIGHT_M:g} m, on a truck {height_m:g} m high"
    rigid = _RIGID_WITH_TRAILER if has_trailer else _RIGID
    yaw_terms = tractor if is_tractor(job.vehicle) else rigid
    factors = [_mean_factor(kmh * KMH, winds, drag_area_m2, yaw_terms) for kmh in _SPEEDS_KMH]
    draft.put("cross_wind", speed_kmh=list(_SPEEDS_KMH), drag_factor=factors)
    draft.assume(f"The wind blows from all sides in turn, with {_WIND_MPS:g} m/s {profile}.")


def _mean_factor(speed: float, winds: Array, area_m2: float, yaw_terms: tuple[float, ...]) -> float:
    direction = np.radians(np.arange(5, 180, 10))[:, None]
    along, across = speed + winds * np.cos(direction), winds * np.sin(direction)
    yaw = np.degrees(np.arctan2(across, along))
    area = np.polynomial.polynomial.polyval(yaw, (area_m2, *yaw_terms))
    return round(float(np.mean(area * (along**2 + across**2))) / (area_m2 * speed**2), 5)
