"""Which gear suits the truck, judged at the speed that is left after the torque interruption."""

from codegen.design import tuning
from codegen.design.model import GearMap, Model
from codegen.interface.structs import Calibration
from firmware_sim.reference.model.driveline import Gears
from firmware_sim.reference.tracker.motion import Demand, Motion, clamp

# A gear; whether the present one is out of its range; whether the shift waits for shift_delay_s.
Candidate = tuple[int, bool, bool]
Call = tuple[Motion, Demand, float]  # and the torque interruption that gears are chosen for


class GearChoice:
    """One call's choice from `gear`. These rules have no memory."""

    def __init__(self, gears: Gears, gear: int, call: Call, calibration: Calibration) -> None:
        now, demand, interruption_s = call
        self._gears, self._gear, self._now, self._demand = gears, gear, now, demand
        self._interruption_s, self._calibration = interruption_s, calibration
        slowing = (min(demand.force_n, 0.0) - now.resistance_n) / now.mass_kg
        # The speed at the end of a shift, and the range of those until then.
        self._after = after = max(now.speed + interruption_s * slowing, 0.0)
        self._slowest, self._fastest = min(now.speed, after), max(now.speed, after)

    def candidate(self, model: Model) -> Candidate:
        gears, gear, now, demand = self._gears, self._gear, self._now, self._demand
        speed, scheduled, held = now.speed, demand.scheduled_gear, tuning.SCHEDULED_GEAR_SHARE
        dipping = tuning.DIPPING_SHARE if demand.later_speed >= gears.lowest[gear] else 1.0
        share = self._calibration.lugging_share if now.settled_speed > speed else dipping
        is_forced = gear == 0 or speed < share * gears.lowest[gear]
        is_forced = is_forced or (gear < gears.top and speed > gears.highest[gear])
        holding_n = max(now.resistance_n, demand.later_force_n)
        descends = model.driveline.spares_brakes and holding_n < 0 and not is_forced
        fastest = max(speed, now.settled_speed)
        keeps = scheduled == gear != 0 and gears.fits(gear, speed, fastest, held)
        if keeps and not descends:
            return gear, is_forced, False
        if gears.top == 1:
            return 1, is_forced, False
        if descends and (best := self._sparing(holding_n)):
            return best, False, best < gear
        speeds = self._slowest, max(self._fastest, fastest)
        if keeps or (gear != scheduled > 0 and gears.fits(scheduled, *speeds, held**2)):
            return scheduled, is_forced, False
        if is_forced:
            force_n = max(demand.force_n, demand.later_force_n)
            slowest = min(self._slowest, demand.later_speed)
            return self._able(slowest, force_n, 1 / tuning.STRONGER_FACTOR), True, False
        if (best := self._faster()) != gear:
            return best, False, False
        if (best := self._stronger()) != gear:
            short_n = now.resistance_n - gears.max_force(gear, speed)
            return best, False, best > gear or short_n < tuning.SAGGING_MPS2 * now.inertia_kg
        return self._thrifty(model.gear_map), False, True

    def _sparing(self, holding_n: float) -> int:
        """The gear that spares the service brakes on a lasting descent, and 0 elsewhere."""
        gears, gear, calibration = self._gears, self._gear, self._calibration
        best, speed, fastest = gear, self._now.speed, max(self._fastest, self._demand.later_speed)
        worth_n = tuning.WORTH_SPARING_MPS2 * self._now.mass_kg
        while (
            best > 1
            and holding_n < gears.retarding_force(best, speed) - worth_n
            and holding_n < gears.min_force(best - 1, speed)
            and gears.fits(best - 1, self._slowest, fastest, calibration.upshift_share)
        ):
            best -= 1
        if best != gear:
            return best
        higher = min(gear + 1, gears.top)
        enough_n = min(gears.retarding_force(higher, speed), gears.min_force(gear, speed))
        if holding_n >= (1 - calibration.shift_margin) * enough_n:
            return 0
        runs_out = self._fastest > calibration.last_upshift_share * gears.highest[gear]
        return higher if runs_out else gear

    def _able(self, slowest: float, force_n: float, share: float) -> int:
        """The highest gear that gives that share of the acceleration wanted and possible."""
        gears, after, calibration, chosen = self._gears, self._after, self._calibration, 1
        top = max(after / calibration.engage_below_share, self._fastest / calibration.upshift_share)
        while chosen < gears.top and gears.highest[chosen] < top:
            chosen += 1
        max_n, holding_n = gears.max_force(chosen, after), max(self._now.resistance_n, 0.0)
        for gear in range(chosen + 1, gears.top + 1):
            if slowest < gears.lowest[gear]:
                break
            available = gears.max_force(gear, after)
            max_n = max(max_n, available)
            wanted = min(force_n, max_n)
            enough = holding_n + share * (wanted - holding_n)
            chosen = gear if available >= min(enough, wanted) else chosen
        lower_fits = self._fastest <= tuning.SCHEDULED_GEAR_SHARE * gears.highest[chosen - 1]
        return chosen - 1 if self._slowest < gears.lowest[chosen] and lower_fits else chosen

    def _mapped(self, table: GearMap, speed: float, force_n: float) -> int:
        """By a row of the map in which the present gear is not too high."""
        speed = max(speed, self._gears.lowest[self._gear] + table.speed_step_mps / 2)
        row = table.gears[min(int(speed / table.speed_step_mps + 0.5), len(table.gears) - 1)]
        column = (force_n - table.min_force_n) / table.force_step_n + 0.5
        return row[int(clamp(column, 0, len(row) - 1))]

    def _thrifty(self, table: GearMap) -> int:
        gears, gear, now, demand = self._gears, self._gear, self._now, self._demand
        holding, margin = min(now.resistance_n, 0.0), tuning.ECONOMY_SPEED_MARGIN
        best = self._mapped(table, demand.later_speed, max(demand.later_force_n, holding))
        if best == gear or demand.later_speed < tuning.SLOWING_SHARE * now.speed:
            return gear
        force = max(demand.force_n, holding)
        slack = self._calibration.shift_margin * abs(force)
        for side in (1, -1):
            other = self._mapped(table, now.speed * (1 - side * margin), force + side * slack)
            best = sorted((gear, best, other))[1]
        slowest = min(self._slowest, demand.later_speed) * (1 - margin)
        span = slowest, max(self._fastest, demand.later_speed), self._calibration.engage_below_share
        best += best < gear and not gears.fits(best, *span)
        pulls = gears.max_force(best, self._after) >= force + slack
        return best if pulls and gears.fits(best, *span) else gear

    def _stronger(self) -> int:
        gears, gear, now, demand = self._gears, self._gear, self._now, self._demand
        present = gears.max_force(gear, now.speed)
        if min(demand.force_n, max(demand.later_force_n, now.resistance_n)) <= present:
            return gear
        able = self._able(self._slowest, demand.force_n, 1 / tuning.STRONGER_FACTOR)
        is_spare = present > now.resistance_n and able < gear
        worth = tuning.MUCH_STRONGER_FACTOR if is_spare else tuning.STRONGER_FACTOR
        before = max(present, gears.max_force(gear, self._after))
        pays = gears.max_force(able, self._after) > worth * before
        return able if pays and self._slowest >= gears.lowest[able] else gear

    def _faster(self) -> int:
        gears, gear, now, demand = self._gears, self._gear, self._now, self._demand
        highest, calibration = gears.highest[gear], self._calibration
        runs_out = gear < gears.top and self._fastest > calibration.upshift_share * highest
        if not (runs_out and demand.later_speed > tuning.SLOWING_SHARE * now.speed):
            return gear
        holding = (1 + self._interruption_s / tuning.SHIFT_RECOVERY_S) * now.resistance_n
        able = self._able(self._slowest, max(demand.force_n, holding), tuning.SKIP_SHIFT_SHARE)
        last_mps = calibration.last_upshift_share * highest
        if able <= gear and self._fastest <= last_mps:
            return gear
        able = max(able, gear + 1)
        lands = self._slowest >= tuning.DIPPING_SHARE * gears.lowest[able]
        pull_n = gears.max_force(able, self._after)
        gains = demand.later_speed > last_mps or pull_n >= gears.max_force(gear, now.speed)
        return able if lands and gains and pull_n >= holding else gear
