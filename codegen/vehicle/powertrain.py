"""The powertrain as its original maps describe it: force limits and power in every gear."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codegen.units import Array
from codegen.vehicle.description import Caps, TorqueCurve, Vehicle
from codegen.vehicle.interpolation import PowerSurface
from codegen.vehicle.transmission import Transmission

Gears = NDArray[np.intp]


class Powertrain:
    """Gears count from 1, forces are at the wheels, and all arguments broadcast."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle = vehicle
        self.machine = vehicle.machine
        self.is_diesel = vehicle.kind == "diesel"
        self.ratios_rad_m = (
            np.array(vehicle.gear_ratios) * vehicle.final_drive / vehicle.wheel_radius_m
        )
        self.gears = np.arange(1, len(self.ratios_rad_m) + 1)
        self._max_rad_s = self._by_gear(vehicle.speed_caps_rad_s).clip(max=self.machine.max_rad_s)
        self._cap_nm = self._by_gear(vehicle.torque_caps_nm) / self.machine.count
        self.top_speed_mps = float(self._max_rad_s[-1] / self.ratios_rad_m[-1])
        self._map = PowerSurface(self.machine.power_map)
        self._transmission = Transmission(vehicle)

    def ratio(self, gear: ArrayLike) -> Array:
        return self.ratios_rad_m[np.asarray(gear) - 1]

    def shaft_speed(self, speed: ArrayLike, gear: ArrayLike) -> Array:
        """The clutch slips below the engine's lowest speed."""
        return np.maximum(np.asarray(speed) * self.ratio(gear), self.machine.min_rad_s)

    def max_shaft_speed(self, gear: ArrayLike) -> Array:
        """The machine's highest speed, or the gear's cap."""
        return self._max_rad_s[np.asarray(gear) - 1]

    def usable(self, speed: ArrayLike, gear: ArrayLike) -> NDArray[np.bool_]:
        """Whether the gear keeps the shaft in its speed range. Only first gear may slip."""
        shaft = np.asarray(speed) * self.ratio(gear)
        fast_enough = (shaft >= self.machine.min_rad_s) | (np.asarray(gear) == 1)
        return fast_enough & (shaft <= self.max_shaft_speed(gear))

    def max_force(self, speed: ArrayLike, gear: ArrayLike) -> Array:
        return self._force(speed, self._highest(self.shaft_speed(speed, gear), gear), gear)

    def min_force(self, speed: ArrayLike, gear: ArrayLike) -> Array:
        """The force at fuel cut, or at full recuperation."""
        return self._force(speed, self._lowest(self.shaft_speed(speed, gear), gear), gear)

    def retarder_force(self, speed: ArrayLike, gear: ArrayLike) -> Array:
        """On top of min_force."""
        shaft = self.shaft_speed(speed, gear)
        if self.machine.retarder is None:
            return np.zeros_like(shaft)
        torque = self._lowest(shaft, gear) + _on_curve(self.machine.retarder, shaft)
        return self._force(speed, torque, gear) - self.min_force(speed, gear)

    def open_force(self, speed: ArrayLike) -> Array:
        """The driveline's drag with the clutch open, as in top gear: negative or 0."""
        shaft = np.asarray(speed) * self.ratios_rad_m[-1]
        drag = self._transmission.output(shaft, np.zeros_like(shaft), self.gears[-1])
        return self.ratios_rad_m[-1] * drag

    def continuous_range(self, speed: ArrayLike, gear: ArrayLike) -> tuple[Array, Array]:
        """min_force and max_force, narrowed to what a motor can keep up."""
        shaft = self.shaft_speed(speed, gear)
        rated = self._continuous_torque(shaft)
        return (
            self._force(speed, np.maximum(self._lowest(shaft, gear), -rated), gear),
            self._force(speed, np.minimum(self._highest(shaft, gear), rated), gear),
        )

    def overload_rate(self, speed: ArrayLike, force: ArrayLike, gear: ArrayLike) -> Array:
        """The share of a motor's heat reserve that is used in a second; negative when it cools.

        Heat goes with the squared torque. The peak uses the reserve in peak_time_s, and once it is
        used only continuous_range is left.
        """
        shaft, torque = self._operating_point(speed, force, gear)
        if self.machine.continuous is None:
            return np.zeros_like(torque)
        peak = self.machine.max_torque
        most = (peak.torque_nm / self._continuous_torque(np.array(peak.speed_rad_s))).max()
        reserve_s = max(float(most) ** 2 - 1, 1e-3) * self.machine.continuous.peak_time_s
        return ((torque / self._continuous_torque(shaft)) ** 2 - 1) / reserve_s

    def air_drag_n(self, air_speed: ArrayLike) -> Array:
        """Positive in a head wind."""
        air, wind = np.asarray(air_speed, float), self.vehicle.cross_wind
        factor = np.interp(np.abs(air), wind.speed_mps, wind.drag_factor) if wind else 1.0
        return self.vehicle.air_drag_kg_m * factor * air * np.abs(air)

    def rotating_mass_kg(self, gear: ArrayLike) -> Array:
        """What the turning parts add to the mass in accelerating. Gear 0 has the wheels alone."""
        ratio = np.where(np.asarray(gear) > 0, self.ratio(gear), 0.0)
        wheels = self.vehicle.wheel_inertia_kg_m2 / self.vehicle.wheel_radius_m**2
        return wheels + self.machine.count * self.machine.inertia_kg_m2 * ratio**2

    def force_range(self, speed: ArrayLike) -> tuple[Array, Array]:
        """The lowest force worth asking of the machine, and the highest, over all gears.

        A diesel coasts in the gear with least drag; a motor recuperates in its strongest.
        """
        speeds = np.asarray(speed)[..., None]
        usable = self.usable(speeds, self.gears)
        highest = np.where(usable, self.max_force(speeds, self.gears), -np.inf).max(-1)
        lows = self.min_force(speeds, self.gears)
        if self.is_diesel:
            return np.where(usable, lows, -np.inf).max(-1), highest
        return np.where(usable, lows, np.inf).min(-1), highest

    def power(self, speed: ArrayLike, force: ArrayLike, gear: ArrayLike) -> Array:
        """The fuel's or the battery's power. Brakes take any force below min_force."""
        shaft, torque = self._operating_point(speed, force, gear)
        power = self.machine.count * self._map(shaft, torque)
        if self.is_diesel:
            cut = torque <= _on_curve(self.machine.min_torque, shaft)
            if self.vehicle.losses:  # their inverse is only nearly exact
                gripping = np.asarray(speed) * self.ratio(gear) >= self.machine.min_rad_s
                cut |= gripping & (np.asarray(force) <= self.min_force(speed, gear))
            return np.where(cut, 0.0, power.clip(min=0))
        return power + self.vehicle.auxiliary_power_w

    def torque(self, speed: ArrayLike, force: ArrayLike, gear: ArrayLike) -> Array:
        """Of all machines together, within their curves."""
        return self.machine.count * self._operating_point(speed, force, gear)[1]

    def force(self, speed: ArrayLike, torque: Array, gear: ArrayLike) -> Array:
        """From the torque of all machines together, within their curves or not."""
        return self._force(speed, torque / self.machine.count, gear)

    @cached_property
    def idle_power_w(self) -> float:
        """Drawn at rest or with the clutch open, auxiliaries included."""
        return float(self.power(0.0, 0.0, 1))

    def best_gear(self, speed: ArrayLike, force: ArrayLike) -> Gears:
        """The gear that draws least power, or the strongest where none gives the force.

        Under fuel cut it is the highest gear whose retarder covers the braking, or else the one
        that brakes hardest. Without a retarder it is the highest.
        """
        speeds, forces = (value[..., None] for value in np.broadcast_arrays(speed, force))
        gears = self.gears[::-1]  # ties go to the highest gear
        usable = self.usable(speeds, gears)
        shortfall = (forces - self.max_force(speeds, gears)).clip(min=0)
        if self.machine.retarder is not None:
            braking = self.min_force(speeds, gears) + self.retarder_force(speeds, gears)
            shortfall += (braking - forces).clip(min=0)
        shortfall = np.where(usable, shortfall, np.inf)
        able = shortfall <= shortfall.min(-1, keepdims=True)
        power = np.full(able.shape, np.inf)
        power[able] = self.power(*(x[able] for x in np.broadcast_arrays(speeds, forces, gears)))
        return gears[power.argmin(-1)]

    def best_power(self, speed: ArrayLike, force: ArrayLike) -> Array:
        return self.power(speed, force, self.best_gear(speed, force))

    def _force(self, speed: ArrayLike, torque: Array, gear: ArrayLike) -> Array:
        """From the torque of one machine."""
        net = self.machine.count * torque - self._auxiliary_torque(self.shaft_speed(speed, gear))
        ratio = self.ratio(gear)
        return ratio * self._transmission.output(np.asarray(speed) * ratio, net, gear)

    def _operating_point(
        self, speed: ArrayLike, force: ArrayLike, gear: ArrayLike
    ) -> tuple[Array, Array]:
        """The speed and torque of one machine."""
        ratio, force = self.ratio(gear), np.asarray(force)
        shaft, gearbox = self.shaft_speed(speed, gear), np.asarray(speed) * ratio
        resting = (gearbox <= 0) & (force <= 0)
        load = np.where(resting, 0.0, self._transmission.input(gearbox, force / ratio, gear))
        if self.is_diesel:
            shaft = np.where(resting, self.machine.idle_rad_s, shaft)
            # A slipping clutch cannot drive the engine.
            load = np.where(shaft > gearbox, load.clip(min=0), load)
        torque = (load + self._auxiliary_torque(shaft)) / self.machine.count
        return shaft, torque.clip(self._lowest(shaft, gear), self._highest(shaft, gear))

    def _highest(self, shaft: Array, gear: ArrayLike) -> Array:
        cap = self._cap_nm[np.asarray(gear) - 1]
        return np.minimum(_on_curve(self.machine.max_torque, shaft), cap)

    def _lowest(self, shaft: Array, gear: ArrayLike) -> Array:
        cap = self._cap_nm[np.asarray(gear) - 1]
        return np.maximum(_on_curve(self.machine.min_torque, shaft), -cap)

    def _continuous_torque(self, shaft: Array) -> Array:
        rating = self.machine.continuous
        if rating is None:
            return np.full(np.shape(shaft), np.inf)
        return rating.power_w / np.maximum(shaft, rating.power_w / rating.torque_nm)

    def _auxiliary_torque(self, shaft: Array) -> Array:
        """A diesel drives its auxiliaries from the shaft, an electric truck from the battery."""
        return self.vehicle.auxiliary_power_w / shaft if self.is_diesel else np.zeros_like(shaft)

    def _by_gear(self, caps: Caps) -> Array:
        return np.array([cap or np.inf for cap in caps or [None] * len(self.gears)])


def _on_curve(curve: TorqueCurve, shaft: ArrayLike) -> Array:
    return np.interp(np.asarray(shaft, float), curve.speed_rad_s, curve.torque_nm)
