"""What a controller knows of the things that can run out: charge, and room for heat."""

from dataclasses import dataclass

from codegen.vehicle.description import Column

CURVE_POINTS = 33


@dataclass(frozen=True)
class BudgetModel:
    """A curve has even steps: from rest to the top speed, or from 0 to 100 percent of charge.

    A curve is empty if the vehicle has no such limit.
    """

    # What engine, retarder and recuperation can take at the wheels for any time, over the speed.
    holding_w: Column = ()
    # What a motor can give at the wheels for any time, over the speed. Its heat reserve lasts
    # reserve_s at twice the square of that.
    rated_w: Column = ()
    reserve_s: float = 0.0
    # At the battery's terminals, over the charge.
    charge_w: Column = ()
    discharge_w: Column = ()
