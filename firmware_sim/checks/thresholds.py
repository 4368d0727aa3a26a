"""Every number that a drive is judged by, with its unit in its name and its reason beside it.

A CALM_ value is the stricter one of simulate's verdict, beside that of the monitors, which also
watch drives with noisy signals and faults.
"""

# Speed limits.
OVER_LIMIT_KMH = 2.0  # what a noisy speed and a wrong lag may overshoot
CALM_OVER_LIMIT_KMH = 1.0  # about a speedometer's resolution
MISLED_OVER_LIMIT_KMH = 5.0  # while it learns that its mass, a slope or a speed is false
FAR_OFF_RATIO = 1.4  # between the true and the nominal mass, from which on it counts as misled
RUNAWAY_KMH = 10.0  # no overshoot is this large
REACTION_S = 2.0  # from news of a limit until the truck must slow: a plan, and the brakes' lag
RECOVERY_SHARE = 0.5  # of the calibrated deceleration, at which it must then slow
BAND_RECOVERY_MPS2 = 0.25  # a lower band is the driver's wish and no danger, so it is met gently
SPENT_SHARE = 0.95  # of the grip or the brakes' force, from which on it can do no more
SETTLING_S = 10.0  # after a false slope or speed, until its estimates are right again
BELIEVABLE_ERROR_MPS = 3.0  # a speed that is further off is given away by the positions
REACH_SHARE = 0.25  # of its finest stages' length, for which the last plan serves without news
STOP_ZONE_M = 15.0  # around a stop, where creeping is reasonable

# A lost speed, and warnings.
SPEED_BRIDGED_S = 3.5  # dead reckoning may last 3 s, and the loss takes a call or two to show
DRIVE_FADES_MPS3 = 0.5  # half of the jerk that a limiter may use
NO_DRIVE_MPS2 = 0.02  # less is the rounding of the force in neutral
WARNED_OVER_KMH = 4.0  # twice what it may overshoot, so that noise cannot hide it
WARNED_AFTER_S = 4.0  # twice the time for which it may try to cure that unannounced
FALSE_ALARM_S = 1.0  # a status that is wrong for longer reaches the driver
UNWARNED_LATE_S = 10.0  # a dispatcher would want to know of more

# Requests.
APART_MPS2 = 0.3  # two requests may differ by this much, for a wind or a grade that is not known
APART_SHARE = 0.3  # and by this share of the force, for the gains of engine and brakes
APART_S = 1.5  # and for so long, as one of them leads the other
SPEED_LEAD_S = 2.5  # a speed request stands for the acceleration that reaches it in this time
LIMITER_JERK_MPS3 = 1.0  # what keeping a limit may take, whatever the calibration
JERK_SHARE = 1.5  # of the allowed jerk, as it knows neither its mass nor its inertia exactly
GOVERNED_SHARE = 0.85  # of the highest shaft speed, from which on the force falls with the speed
GOVERNOR_LEAD_S = 1.5  # it looks this far ahead
JERK_S = 0.2  # a faster change is smoothed by any actuator
SWING_MPS2 = 0.15  # to and fro by so much, a force is felt through the seat
# So many swings of this size in m/s^2 within so many seconds: a shudder, and a surge.
CHATTER = ((8, SWING_MPS2, 4.0), (8, 0.3, 25.0))
FORCE_RANGE_SHARE = 1.05  # of the maps' forces, whose corners the controller's tables round
OVER_REV_SHARE = 1.03  # of the highest shaft speed, as the truck gains speed during a shift
NEUTRAL_SLACK_KMH = 1.0  # a gear takes a moment to come in
NEUTRAL_BRAKING_MPS2 = 0.05  # under the force in neutral; less is the tables' rounding

# Braking, by its mean over a second.
HARSH_SHARE = 1.3  # of the calibrated deceleration, as a wrong mass scales the braking
LASTING_SHARE = 1.15  # of it, once the truck has had time to show how it answers
LASTING_S = 4.0  # that time
BRAKING_MPS2 = 0.1  # of brakes, retarder or recuperation, and of slowing; a driver feels no less
NEEDLESS_KMH = 1.5  # shed in one go; less is the correction of an overshoot
UNDER_TOP_KMH = 1.0  # the band's top is a cause to brake down to this far under it
UNDERSHOOT_KMH = 3.0  # and a low limit this far at least, as the brakes let go with a lag
EASING_MPS2 = 0.35  # no more than a driver brakes in easing off
RECUPERATING_M = 500.0  # before a descent, from where a motor may slow to recuperate more
FIRM_MPS2 = 0.5  # more than coasting gives on a level road
NEAR_SHARE = 0.9  # of a bound on speed, above which that bound is a cause to brake
GENTLE_MPS2 = 0.25  # a limit is a cause to brake from as far away as this braking would take
COASTING_MPS2 = 0.1  # and a cause to be slow from as far away as coasting would

# Moving on.
HALTED_MPS = 0.3  # well under creep speed
HALTED_S = 5.0  # longer than any pulling away
PULLING_AWAY_S = 10.0  # after the speed signal is back, in which it may still stand
UNDER_BAND_KMH = 2.0  # what a shift on a climb costs
UNDER_BAND_S = 10.0  # long enough to have changed gear
UNDER_LIMIT_KMH = 10.0  # the band's lower bound gives way to a limit, to stay this far under it
GAINING_MPS2 = 0.05  # a truck that gains this much is on its way back into the band
PULLING_SHARE = 0.75  # of its lasting force; so is one that pulls this hard
SILENCE_S = 0.8  # on a bus: the adapter's timeout, and a control period
TAKING_OVER_S = 1.0  # on a bus, after cruise is back: some frames may be lost

# Traffic.
SAME_COLLISION_M = 200.0  # a truck's way from the moment that its ACC sees the danger
RADAR_RANGE_M = 200.0  # of the simulated one
NEAR_GAP_SHARE = 1.5  # of the ACC's own gap, within which a vehicle is a cause to be slow
CLOSING_S = 30.0  # and so is one that it would come that near within this time

# Arrival.
LATE_PERCENT = 0.3  # where the truck differs from the model
CALM_LATE_PERCENT = 0.1  # where it does not
UNTIMED_LATE_PERCENT = 3.0  # without a deadline it only aims at about the pace of cruise control
LATE_S = 1.0  # on a trip so short that the share is less
SLOWER_AT_THE_END_KMH = 1.0  # or it would have saved by spending its speed
HEAT_LATE_PERCENT = 5.0  # behind a baseline that also keeps the heat, but with no margin
CHARGE_LATE_PERCENT = 2.0  # behind the cruise control that keeps the charge, by hindsight
AT_CAP_SHARE = 0.999  # of the highest price of time, for float32
CATCHING_UP_MPS2 = 0.2  # about what a laden truck gains at motorway speed

# A day with an itinerary.
LATE_ITINERARY_PERCENT = 1.0  # of its time, where all is as modelled: what a dispatcher can plan on
NOTICE_M = 1000.0  # after news, a place that is further on could still have been stopped at
FILLED_PERCENT = 90.0  # a truck that left a charger with less could have taken notably more

# Energy and gears.
EXCESS_CONSUMPTION_PERCENT = 0.3  # over the baseline, on a road with nothing to save
SAME_TRIP_PERCENT = 3.0  # a baseline that takes longer by more gives no saving to quote
JUDGED_SHARE = 0.5  # of the road must be free of surprises, for the energy to be judged
HURRY_FACTOR = 2.0  # on the price of a second at the set speed, as each one more costs more
UNDONE_S = 5.0  # a shift that is taken back sooner cannot have paid
HUNTING_SHIFTS = 3  # undone ones, which a driver would notice
HUNTING_S = 60.0  # the time that they are counted over

# Charge and brake heat.
CHARGE_SHORT_PERCENT = 0.5  # points on arrival, about the resolution of a battery's own gauge
CHARGE_WINDOW_PERCENT = 0.05  # points, as the power follows its limit with a lag
CHARGE_SPARE_PERCENT = 1.0  # points; a drive that arrives with more was not slowed for charge
RESERVE_PERCENT = 1.0  # points above the bottom of the window, which it keeps unasked
HEAT_APPROACH_M = 1500.0  # coasting down to a descent's speed takes about this far
HEAT_OVER_PERCENT = 5.0  # of the brakes' capacity, as the heat is an estimate
HEAT_USED_SHARE = 0.5  # of that capacity; a drive that stays cooler was not slowed for heat

# A campaign passes with no unsafe drive, and at least this share of passed ones.
PASSING_PERCENT = 99.0

# The C against the reference, over a drive: km/h and percent of energy, for their rounding.
AGREEMENT = {"float64": (0.1, 0.05), "float32": (0.5, 0.1)}
# Another processor against this one, in points of the saving, for another compiler's rounding.
OFF_THE_HOST_POINTS = 0.1
# Call by call. Where two gears cost the same, the plans around them may differ for a while, so
# these hold at the 95th percentile.
TOLERANCES = {
    "speed_mps": 0.1,  # it remembers such a difference over several plans
    "force_mps2": 0.02,
    "acceleration_mps2": 0.02,
    "stages": 0,
    "horizon_m": 1.0,
    "planned_speed_mps": 0.1,  # at the node where the plans are furthest apart
    "slowed_by": 0,
    "lateness_s": 0.2,
    "costate_share": 0.02,
    "mass_share": 0.01,
    "arrival_soc_percent": 0.05,
}
# A small error that lasts shows in the median call, and a brief one in the worst.
MEDIAN_TOLERANCES = {
    "speed_mps": 0.005,
    "force_mps2": 0.001,
    "planned_speed_mps": 0.05,
    "mass_share": 0.0005,
    "arrival_soc_percent": 0.01,
}
WORST_TOLERANCES = {"force_mps2": 0.15, "mass_share": 0.01}
# The label of a difference, its percentile, and the tolerances there.
TIERS = (
    ("{}", 95, TOLERANCES),
    ("median {}", 50, MEDIAN_TOLERANCES),
    ("worst {}", 100, WORST_TOLERANCES),
)
