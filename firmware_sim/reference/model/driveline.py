"""The speeds and the forces at the wheels in each gear. Gear 0 is neutral."""

from codegen.design.model import Driveline
from codegen.vehicle.description import Column


class Gears:
    def __init__(self, line: Driveline) -> None:
        self._gears, self._open_n, self.top = line.gears, line.open_force_n, len(line.gears)
        self.lowest = [0.0, 0.0, *(gear.min_speed_mps for gear in line.gears[1:])]
        self.highest = [0.0, *(gear.max_speed_mps for gear in line.gears)]

    def max_force(self, gear: int, speed: float) -> float:
        return self._force(self._gears[gear - 1].max_force_n, gear, speed)

    def min_force(self, gear: int, speed: float) -> float:
        return self._force(self._gears[gear - 1].min_force_n, gear, speed)

    def retarding_force(self, gear: int, speed: float) -> float:
        return self._force(self._gears[gear - 1].retarding_force_n, gear, speed)

    def strongest_force(self, speed: float) -> float:
        usable = (g for g in range(1, self.top + 1) if self.lowest[g] <= speed <= self.highest[g])
        return max((self.max_force(gear, speed) for gear in usable), default=0.0)

    def fits(self, gear: int, slowest: float, fastest: float, share: float) -> bool:
        return slowest >= self.lowest[gear] and fastest <= share * self.highest[gear]

    def _force(self, forces: Column, gear: int, speed: float) -> float:
        if gear == 0:
            return self._open_n
        low = self._gears[gear - 1].min_speed_mps
        return curve_at(forces, (speed - low) / (self.highest[gear] - low))


def curve_at(values: Column, share: float) -> float:
    """Linear between even steps from 0 to 1, and level past them."""
    if not 0 < share < 1:
        return values[-1 if share > 0 else 0]
    place = share * (len(values) - 1)
    below = int(place)
    return values[below] + (place - below) * (values[below + 1] - values[below])
