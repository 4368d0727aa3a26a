"""All the offline steps for one vehicle, and how well they match its maps."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.optimize import nnls

from codegen.design.fit.force_limits import fit_force_limit
from codegen.design.fit.gear_map import driveline_tables, optimal_gear_map
from codegen.design.fit.notch import notch_warnings
from codegen.design.fit.power import Samples, fit_power, sample_map
from codegen.design.model import ForceLimit, Model, ModelName
from codegen.errors import InputError
from codegen.units import GRAVITY_MPS2, KMH, Array
from codegen.vehicle.description import Vehicle
from codegen.vehicle.powertrain import Powertrain

# Trucks go no faster, and fitting the weak top of the rev range would spoil the force limit.
HIGHEST_SPEED_MPS = 120 * KMH
LOWEST_TOP_SPEED_MPS = 30 * KMH
REV_LIMIT_SHARE = 0.99
WIDE_GAP_PERCENT = 10.0


@dataclass(frozen=True)
class FitQuality:
    """Errors at motorway speeds, in percent.

    Power errors are shares of the mean power drawn, both weighted by where a truck operates. A
    force limit's gap is the mean share of the true limit that the fit gives away.
    """

    power_rms_percent: float
    power_max_percent: float
    upper_limit_gap_percent: float
    lower_limit_gap_percent: float


@dataclass(frozen=True, eq=False)
class Fit:
    """A vehicle's model, with the samples of the map that it is judged against."""

    vehicle: Vehicle
    model: Model
    quality: FitQuality
    samples: Samples

    @property
    def warnings(self) -> list[str]:
        """What leaves the vehicle usable, but its results poorer or less true."""
        warnings, gap = notch_warnings(self.vehicle), self.quality.upper_limit_gap_percent
        if gap > WIDE_GAP_PERCENT:
            warnings.append(
                f"Plans leave {gap:.0f} % of the driving force unused, as one smooth curve must "
                "pass under the dips that wide gear steps or caps leave. The truck may climb more "
                "slowly than under cruise control."
            )
        return warnings

    def summary(self) -> dict[str, Any]:
        """What `fit --json` prints."""
        return {
            "vehicle": self.vehicle.name,
            "model": self.model.name,
            "power": asdict(self.model.power),
            "upper_limit": asdict(self.model.upper_limit),
            "lower_limit": asdict(self.model.lower_limit),
            "top_speed_kmh": self.model.top_speed_mps / KMH,
            "quality": asdict(self.quality),
            "assumptions": list(self.vehicle.assumptions),
            "warnings": self.warnings,
        }


def fit_vehicle(vehicle: Vehicle, model: ModelName = "tuned") -> Fit:
    """Make the gear map, the power fit and the force limits."""
    if model not in ("tuned", "paper"):
        raise InputError(f"The model is {model!r}; expected 'tuned' or 'paper'.")
    powertrain = Powertrain(vehicle)
    top_speed = min(HIGHEST_SPEED_MPS, REV_LIMIT_SHARE * powertrain.top_speed_mps)
    if top_speed < LOWEST_TOP_SPEED_MPS:
        raise InputError(
            f"{vehicle.name}: the top speed is only {top_speed / KMH:.1f} km/h. "
            "Check final_drive, gear_ratios, wheel_radius_m and max_rpm."
        )
    upper = fit_force_limit(powertrain, top_speed, "upper")
    if upper(top_speed) <= 0:
        raise InputError(
            f"{vehicle.name}: no driving force is left at {top_speed / KMH:.0f} km/h. "
            "Check auxiliary_power_w, and that max_rpm lies where the machine still pulls."
        )
    samples = sample_map(powertrain, top_speed)
    power = fit_power(powertrain, samples, model)
    if powertrain.is_diesel:
        lower = ForceLimit(power.force_offset_n, power.force_offset_n, 0.0)
    else:
        lower = fit_force_limit(powertrain, top_speed, "lower")
    air_drag_kg_m, rolling_resistance = _road_load(powertrain, samples.speed[:, 0])
    fitted = Model(
        name=model,
        mass_kg=vehicle.mass_kg,
        air_drag_kg_m=air_drag_kg_m,
        rolling_resistance=rolling_resistance,
        max_brake_force_n=vehicle.max_brake_force_n,
        actuator_lag_s=vehicle.actuator_lag_s,
        top_speed_mps=top_speed,
        power=power,
        upper_limit=upper,
        lower_limit=lower,
        driveline=driveline_tables(powertrain),
        gear_map=optimal_gear_map(powertrain, top_speed),
    )
    return Fit(vehicle, fitted, _quality(fitted, samples), samples)


def modelled_power(model: Model, speed: Array, force: Array) -> Array:
    """The power that the plan expects: below its lower limit the brakes do the rest."""
    return model.power(speed, np.maximum(force, model.lower_limit(speed)))


def _road_load(powertrain: Powertrain, speeds: Array) -> tuple[float, float]:
    """Air drag and rolling resistance. Cross wind adds a nearly constant force, as rolling does."""
    vehicle = powertrain.vehicle
    if vehicle.cross_wind is None:
        return vehicle.air_drag_kg_m, vehicle.rolling_resistance
    terms = np.column_stack([speeds**2, np.ones_like(speeds)])
    drag_kg_m, constant_n = nnls(terms, powertrain.air_drag_n(speeds))[0].tolist()
    return drag_kg_m, vehicle.rolling_resistance + constant_n / (vehicle.mass_kg * GRAVITY_MPS2)


def _quality(model: Model, samples: Samples) -> FitQuality:
    error = modelled_power(model, samples.speed, samples.force) - samples.power
    typical = float((samples.weight * np.abs(samples.power)).sum())
    speeds = samples.speed[:, 0]

    def gap(limit: ForceLimit, true: Array) -> float:
        size = float(np.abs(true).mean())
        return 100 * float(np.abs(limit(speeds) - true).mean()) / size if size else 0.0

    return FitQuality(
        power_rms_percent=100 * float(np.sqrt((samples.weight * error**2).sum())) / typical,
        power_max_percent=100 * float(np.abs(error).max()) / typical,
        upper_limit_gap_percent=gap(model.upper_limit, samples.force[:, -1]),
        lower_limit_gap_percent=gap(model.lower_limit, samples.force[:, 0]),
    )
