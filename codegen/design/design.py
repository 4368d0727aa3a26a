"""Everything that determines a controller."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from codegen.design.budgets import BudgetModel
from codegen.design.fit.budgets import tabulate_budgets
from codegen.design.fit.fitting import FitQuality, fit_vehicle
from codegen.design.fit.gear_costs import tabulate_gear_costs
from codegen.design.gear_costs import GearCosts
from codegen.design.grid import Grid
from codegen.design.model import Model
from codegen.design.options import Options
from codegen.errors import InputError
from codegen.interface.structs import Calibration
from codegen.vehicle.description import Vehicle
from codegen.vehicle.powertrain import Powertrain


@dataclass(frozen=True)
class Design:
    """The C and the reference controller are both made from this, and from nothing else."""

    vehicle: Vehicle
    options: Options
    model: Model
    quality: FitQuality
    grid: Grid
    calibration: Calibration  # the defaults
    gear_costs: GearCosts | None = None  # a folder of version 1 has none
    budgets: BudgetModel = field(default_factory=BudgetModel)


def design_controller(
    vehicle: Vehicle, options: Options, settings: Mapping[str, float] | None = None
) -> Design:
    """`settings` are calibration values by name, in place of the usual defaults."""
    if options.neutral and vehicle.kind != "diesel":
        raise InputError(
            f"`neutral` is for a diesel, whose engine drags in gear. {vehicle.name} is electric, "
            "and already rolls by asking its motor for no torque. Leave out `neutral`."
        )
    calibration = Calibration(vehicle.energy_price_eur_kwh).changed(settings or {})
    fit = fit_vehicle(vehicle, options.model)
    powertrain = Powertrain(vehicle)
    costs = tabulate_gear_costs(powertrain)
    budgets = tabulate_budgets(powertrain, fit.model.top_speed_mps)
    return Design(
        vehicle, options, fit.model, fit.quality, options.grid, calibration, costs, budgets
    )
