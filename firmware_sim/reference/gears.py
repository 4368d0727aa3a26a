"""Which gear suits the truck, judged at the speed that is left after the gap in the drive."""

from typing import NamedTuple

from codegen.design.model import Model
from codegen.vehicle.description import Column
from firmware_sim.reference.motion import Motion, Need, clamp

ENTERING_SHARE = 0.86
LEAVING_SHARE = 0.92
LAST_SHARE = 0.97
ADVISED_SHARE = 0.99
LUGGING_SHARE = 0.75
LANDING_SHARE = 0.9
SKIPPING_SHARE = 0.75
STRONGER = 1.05
MUCH_STRONGER = 1.25
RECOVERY_S = 15.0
SAGGING_MPS2 = 0.1
SPEED_MARGIN = 0.03
SLOWING_SHARE = 0.9
WORTH_SPARING_MPS2 = 0.03

# A gear; whether the present one is out of its range; whether the shift waits for shift_delay_s.
Wish = tuple[int, bool, bool]


class _Gap(NamedTuple):
    """Speeds between now and the end of a shift."""

    slowest: float
    fastest: float
    after: float
    holding_n: float  # the force that keeps the speed, or 0


class Gears:
    """These rules have no memory. Gear 0 is neutral."""

    def __init__(self, model: Model) -> None:
        self._line = line = model.driveline
        self._map, self.top = model.gear_map, len(line.gears)
        self._lowest = [0.0, 0.0, *(gear.min_speed_mps for gear in line.gears[1:])]
        self.highest = [0.0, *(gear.max_speed_mps for gear in line.gears)]

    def max_force(self, gear: int, speed: float) -> float:
        return self._force(self._line.gears[gear - 1].max_force_n, gear, speed)

    def min_force(self, gear: int, speed: float) -> float:
        return self._force(self._line.gears[gear - 1].min_force_n, gear, speed)

    def strongest_force(self, speed: float) -> float:
        usable = (g for g in range(1, self.top + 1) if self._lowest[g] <= speed <= self.highest[g])
        return max((self.max_force(gear, speed) for gear in usable), default=0.0)

    def wish(self, gear: int, now: Motion, need: Need, margin: float) -> Wish:
        speed = now.speed
        dipping = LANDING_SHARE if need.later_speed >= self._lowest[gear] else 1.0
        share = LUGGING_SHARE if now.settled_speed > speed else dipping
        is_forced = gear == 0 or speed < share * self._lowest[gear]
        is_forced = is_forced or (gear < self.top and speed > self.highest[gear])
        holding_n = max(now.resistance_n, need.later_force_n)
        descends = self._line.spares_brakes and holding_n < 0 and not is_forced
        fastest = max(speed, now.settled_speed)
        keeps = need.advice == gear != 0 and self._fits(gear, speed, fastest, ADVISED_SHARE)
        if keeps and not descends:
            return gear, is_forced, False
        if self.top == 1:
            return 1, is_forced, False
        slowing = (min(need.force_n, 0.0) - now.resistance_n) / now.mass_kg
        after = max(speed + need.gap_s * slowing, 0.0)
        gap = _Gap(min(speed, after), max(speed, after), after, max(now.resistance_n, 0.0))
        if descends and (best := self._sparing(gear, now, need, gap, margin)):
            return best, False, best < gear
        advised = need.advice, gap.slowest, max(gap.fastest, fastest), ADVISED_SHARE**2
        if keeps or (gear != need.advice > 0 and self._fits(*advised)):
            return need.advice, is_forced, False
        if is_forced:
            force, slowest = max(need.force_n, need.later_force_n), min(gap[0], need.later_speed)
            return self._able(gap, slowest, force, 1 / STRONGER), True, False
        if (best := self._faster(gear, now, need, gap)) != gear:
            return best, False, False
        if (best := self._stronger(gear, now, need, gap)) != gear:
            short_n = now.resistance_n - self.max_force(gear, speed)
            return best, False, best > gear or short_n < SAGGING_MPS2 * now.inertia_kg
        return self._thrifty(gear, now, need, gap, margin), False, True

    def _force(self, forces: Column, gear: int, speed: float) -> float:
        if gear == 0:
            return self._line.open_force_n
        table, intervals = self._line.gears[gear - 1], len(forces) - 1
        low = table.min_speed_mps
        place = (speed - low) / (table.max_speed_mps - low) * intervals
        if not 0 < place < intervals:
            return forces[0 if place <= 0 else -1]
        below = int(place)
        return forces[below] + (place - below) * (forces[below + 1] - forces[below])

    def _fits(self, gear: int, slowest: float, fastest: float, share: float) -> bool:
        return slowest >= self._lowest[gear] and fastest <= share * self.highest[gear]

    def _retarding(self, gear: int, speed: float) -> float:
        return self._force(self._line.gears[gear - 1].retarding_force_n, gear, speed)

    def _sparing(self, gear: int, now: Motion, need: Need, gap: _Gap, margin: float) -> int:
        """The gear that spares the service brakes on a lasting descent, and 0 elsewhere."""
        speed, holding, best = now.speed, max(now.resistance_n, need.later_force_n), gear
        while (
            best > 1
            and holding < self._retarding(best, speed) - WORTH_SPARING_MPS2 * now.mass_kg
            and holding < self.min_force(best - 1, speed)
            and self._fits(best - 1, gap.slowest, max(gap.fastest, need.later_speed), LEAVING_SHARE)
        ):
            best -= 1
        if best != gear:
            return best
        higher = min(gear + 1, self.top)
        if holding >= (1 - margin) * min(
            self._retarding(higher, speed), self.min_force(gear, speed)
        ):
            return 0
        return higher if gap.fastest > LAST_SHARE * self.highest[gear] else gear

    def _able(self, gap: _Gap, slowest: float, force_n: float, share: float) -> int:
        """The highest gear that gives that share of the acceleration wanted and possible."""
        chosen, least_top = 1, max(gap.after / ENTERING_SHARE, gap.fastest / LEAVING_SHARE)
        while chosen < self.top and self.highest[chosen] < least_top:
            chosen += 1
        most = self.max_force(chosen, gap.after)
        for gear in range(chosen + 1, self.top + 1):
            if slowest < self._lowest[gear]:
                break
            available = self.max_force(gear, gap.after)
            most = max(most, available)
            wanted = min(force_n, most)
            enough = gap.holding_n + share * (wanted - gap.holding_n)
            chosen = gear if available >= min(enough, wanted) else chosen
        lugs = gap.slowest < self._lowest[chosen]
        return chosen - (lugs and gap.fastest <= ADVISED_SHARE * self.highest[chosen - 1])

    def _mapped(self, gear: int, speed: float, force_n: float) -> int:
        """By a row of the map in which `gear` is not too high."""
        table = self._map
        speed = max(speed, self._lowest[gear] + table.speed_step_mps / 2)
        row = table.gears[min(int(speed / table.speed_step_mps + 0.5), len(table.gears) - 1)]
        column = (force_n - table.min_force_n) / table.force_step_n + 0.5
        return row[int(clamp(column, 0, len(row) - 1))]

    def _thrifty(self, gear: int, now: Motion, need: Need, gap: _Gap, margin: float) -> int:
        holding = min(now.resistance_n, 0.0)
        best = self._mapped(gear, need.later_speed, max(need.later_force_n, holding))
        if best == gear or need.later_speed < SLOWING_SHARE * now.speed:
            return gear
        force = max(need.force_n, holding)
        slack = margin * abs(force)
        for side in (1, -1):
            other = self._mapped(gear, now.speed * (1 - side * SPEED_MARGIN), force + side * slack)
            best = sorted((gear, best, other))[1]
        slowest = min(gap.slowest, need.later_speed) * (1 - SPEED_MARGIN)
        fastest = max(gap.fastest, need.later_speed)
        best += best < gear and not self._fits(best, slowest, fastest, ENTERING_SHARE)
        pulls = self.max_force(best, gap.after) >= force + slack
        return best if pulls and self._fits(best, slowest, fastest, ENTERING_SHARE) else gear

    def _stronger(self, gear: int, now: Motion, need: Need, gap: _Gap) -> int:
        present = self.max_force(gear, now.speed)
        if min(need.force_n, max(need.later_force_n, now.resistance_n)) <= present:
            return gear
        able = self._able(gap, gap.slowest, need.force_n, 1 / STRONGER)
        worth = MUCH_STRONGER if present > now.resistance_n and able < gear else STRONGER
        before = max(present, self.max_force(gear, gap.after))
        pays = self.max_force(able, gap.after) > worth * before
        return able if pays and gap.slowest >= self._lowest[able] else gear

    def _faster(self, gear: int, now: Motion, need: Need, gap: _Gap) -> int:
        runs_out = gear < self.top and gap.fastest > LEAVING_SHARE * self.highest[gear]
        if not (runs_out and need.later_speed > SLOWING_SHARE * now.speed):
            return gear
        holding = (1 + need.gap_s / RECOVERY_S) * now.resistance_n
        able = self._able(gap, gap.slowest, max(need.force_n, holding), SKIPPING_SHARE)
        if able <= gear and gap.fastest <= LAST_SHARE * self.highest[gear]:
            return gear
        able = max(able, gear + 1)
        lands = gap.slowest >= LANDING_SHARE * self._lowest[able]
        pull_n = self.max_force(able, gap.after)
        passes_top = need.later_speed > LAST_SHARE * self.highest[gear]
        gains = passes_top or pull_n >= self.max_force(gear, now.speed)
        return able if lands and gains and pull_n >= holding else gear
