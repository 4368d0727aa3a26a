"""Whether a motor's map loses less around zero torque than a real motor can."""

import numpy as np

from codegen.units import RPM
from codegen.vehicle.description import Vehicle
from codegen.vehicle.interpolation import PowerSurface

# Shares of the top speed, and of the torque limit at each speed.
_SPEEDS = np.linspace(0.3, 0.9, 7)
_NEAR_ZERO = np.linspace(0, 0.1, 21)
_LOADED = np.linspace(0.15, 0.9, 16)
# A notch is at least this deep: shares of the loss to be expected, and of the power at full load.
_LOSS_SHARE = 0.2
_POWER_SHARE = 0.004


def notch_warnings(vehicle: Vehicle) -> list[str]:
    """The loss under load, a parabola on each side, says what to expect at small torque."""
    machine = vehicle.machine
    if vehicle.kind != "electric":
        return []
    surface, notches = PowerSurface(machine.power_map), []
    for shaft in _SPEEDS * machine.max_rad_s:
        depths = [0.0]
        for curve in (machine.max_torque, machine.min_torque):
            limit = np.interp(shaft, curve.speed_rad_s, curve.torque_nm)
            near, loaded = (
                surface(shaft, shares * limit) - shaft * shares * limit
                for shares in (_NEAR_ZERO, _LOADED)
            )
            expected = np.polyval(np.polyfit(_LOADED, loaded, 2), _NEAR_ZERO)
            least = np.maximum(_LOSS_SHARE * expected, _POWER_SHARE * abs(shaft * limit))
            depths += (expected - near)[expected - near > least].tolist()
        notches.append((max(depths), shaft))
    depth_w, shaft = sorted(notches)[len(notches) // 2]
    if not depth_w:
        return []
    return [
        f"The motor's map is clipped around zero torque: at {shaft / RPM:.0f} rpm it loses "
        f"{depth_w / 1e3:.1f} kW less there than its loaded points imply. Rolling looks cheaper "
        "than it is, so savings come out too high. Correct or delete the points near zero torque."
    ]
