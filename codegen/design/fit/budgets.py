"""Tabulating the limits of the brakes, the motor and the battery for the planner."""

from dataclasses import replace

import numpy as np

from codegen.design.budgets import CURVE_POINTS, BudgetModel
from codegen.units import Array
from codegen.vehicle.powertrain import Powertrain

# A gear that holds the truck back must leave it room to gain a little speed.
REV_SHARE = 0.91
SPEEDS_PER_GEAR = 33


def tabulate_budgets(powertrain: Powertrain, top_speed_mps: float) -> BudgetModel:
    vehicle, model = powertrain.vehicle, BudgetModel()
    speed = np.linspace(0, top_speed_mps, CURVE_POINTS)
    if vehicle.brake_heat_capacity_j:
        model = replace(model, holding_w=tuple(_holding_w(powertrain, speed).tolist()))
    if vehicle.machine.continuous:
        at = speed[:, None], powertrain.gears
        rated_n = np.where(powertrain.usable(*at), powertrain.continuous_range(*at)[1], 0).max(-1)
        reserve_s = -1 / float(powertrain.overload_rate(0.0, 0.0, 1))
        model = replace(model, rated_w=tuple((speed * rated_n).tolist()), reserve_s=reserve_s)
    if battery := vehicle.battery:
        soc = np.linspace(0, 100, CURVE_POINTS)
        charge_w, discharge_w = (
            tuple(np.interp(soc, battery.soc_percent, limit).tolist())
            for limit in (battery.max_charge_w, battery.max_discharge_w)
        )
        model = replace(model, charge_w=charge_w, discharge_w=discharge_w)
    return model


def _holding_w(powertrain: Powertrain, speed: Array) -> Array:
    """At the top of the nearest gear, which is where the planner keeps the truck."""
    ratios = powertrain.ratios_rad_m
    step = (ratios[:-1] / ratios[1:]).max(initial=1.0)
    near = np.outer(speed, step ** np.linspace(-0.5, 0.5, SPEEDS_PER_GEAR)).clip(max=speed[-1])
    at = near[..., None], powertrain.gears
    force_n = -powertrain.continuous_range(*at)[0] - powertrain.retarder_force(*at)
    shaft = at[0] * ratios
    has_room = (shaft <= REV_SHARE * powertrain.max_shaft_speed(at[1])) | (at[1] == len(ratios))
    holds = has_room & (shaft >= powertrain.machine.min_rad_s)
    return (near * np.where(holds, force_n, 0).max(-1)).max(-1)
