#include "ecodrive_day_truck.h"

#include "ecodrive_vehicle.h"
#if ECODRIVE_MOTOR_LIMITS
#include "ecodrive_levels.h"
#endif
#if ECODRIVE_BATTERY
#include "ecodrive_battery.h"
#endif

void ecodrive_day_truck_enter(ecodrive_day_truck_t *truck) {
    truck->time_s = R(0.0);
    truck->drop_percent = R(0.0);
    truck->peak_percent = R(0.0);
    truck->half.soc_percent = UNKNOWN_SOC_PERCENT;
#if ECODRIVE_BATTERY
    truck->room_percent = ecodrive_battery.max_soc_percent;
    truck->brimming.soc_percent = ecodrive_battery.max_soc_percent;
#endif
}

static real inertia_of(const ecodrive_day_truck_t *truck) {
    return truck->mass_kg + ecodrive_driveline.rotating_mass_kg[ECODRIVE_GEARS];
}

/* The energy of a while under one force. */
static void spend(ecodrive_day_truck_t *truck, real speed, real time_s, real force_n) {
#if ECODRIVE_MOTOR_LIMITS
    const passage_t passage = {speed, time_s};
    ecodrive_levels_drive(&truck->half, passage, force_n);
#endif
#if ECODRIVE_BATTERY
    const real bias_percent = percent_of(truck->bias_n * speed * time_s);
    const real drop = (UNKNOWN_SOC_PERCENT - truck->half.soc_percent) + bias_percent;
    ecodrive_levels_drive(&truck->brimming, passage, force_n);
    truck->brimming.soc_percent -= bias_percent;
    truck->half.soc_percent = UNKNOWN_SOC_PERCENT;
    truck->energy_j += joules_of(drop);
    truck->drop_percent += drop;
    truck->peak_percent = real_max(truck->peak_percent, truck->drop_percent);
    if (drop < R(0.0)) {
        const real level = ecodrive_day_accepting_level(joules_of(-drop) / time_s);
        truck->room_percent = real_min(truck->room_percent, level + truck->drop_percent);
    }
#else
    truck->energy_j += time_s * fitted_power(speed, real_max(force_n, recuperation_limit(speed)));
#endif
}

/* The braking lies on road that is already counted, so only what it adds is. */
static void brake_to(ecodrive_day_truck_t *truck, real wanted) {
    const real speed = truck->speed_mps;
    const real time_s = (speed - wanted) / DAY_BRAKING_MPS2;
    spend(truck, R(0.5) * (speed + wanted), time_s, -inertia_of(truck) * DAY_BRAKING_MPS2);
    truck->time_s += (R(0.5) * time_s * (speed - wanted)) / speed;
    truck->speed_mps = wanted;
}

void ecodrive_day_truck_drive(ecodrive_day_truck_t *truck, real length_m, real slope, real wanted) {
    if (truck->speed_mps > wanted) {
        brake_to(truck, wanted);
    }
    const real start = truck->speed_mps;
    const ecodrive_force_limit_t *upper = &ecodrive_model.upper_limit;
    real max_n = real_min(force_on_limit(upper, start), upper->cap_n);
#if ECODRIVE_MOTOR_LIMITS
    max_n = real_min(max_n, ecodrive_levels_max_force(&truck->half, passage_of(length_m, start)));
#endif
    const real load_n = (truck->mass_kg * road_resistance(slope)) + air_drag_n(start);
    const real able = real_min((max_n - load_n) / inertia_of(truck), DAY_ACCELERATION_MPS2);
    const real end = real_clamp(
        energy_of(start) + (able * length_m), energy_of(CREEP_SPEED_MPS), energy_of(wanted));
    truck->speed_mps = real_min(speed_of(end), wanted);
    const real mean = R(0.5) * (start + truck->speed_mps);
    const real gaining_n = (inertia_of(truck) * (end - energy_of(start))) / length_m;
    spend(truck, mean, length_m / mean, load_n + gaining_n);
    truck->time_s += length_m / mean;
}

/*
 * What a battery refuses grows ever faster with its charge. So the line from where it refuses
 * nothing to what it refuses when full is on the safe side.
 */
void ecodrive_day_truck_leave(const ecodrive_day_truck_t *truck, ecodrive_section_t *section) {
    section->drop_percent = truck->drop_percent;
    section->peak_percent = truck->peak_percent;
#if ECODRIVE_BATTERY
    const real highest = ecodrive_battery.max_soc_percent;
    const real refused =
        positive_part((highest - truck->drop_percent) - truck->brimming.soc_percent);
    const real span = real_max(highest - truck->room_percent, refused / MAX_REFUSED_SHARE);
    section->room_percent = highest - span;
    section->refused_share = (truck->room_percent < highest) ? (refused / span) : R(0.0);
#endif
}

ecodrive_day_halt_t ecodrive_day_truck_halt(ecodrive_day_truck_t *truck, real speed_mps) {
    ecodrive_day_halt_t halt;
    real length_m = R(0.0);
    ecodrive_day_truck_enter(truck);
    truck->energy_j = R(0.0);
    truck->speed_mps = speed_mps;
    brake_to(truck, R(0.0));
    halt.halting_s = truck->time_s + MANOEUVRE_S;
    truck->time_s = MANOEUVRE_S;
    truck->speed_mps = CREEP_SPEED_MPS;
    for (int32_t k = 0; k < LAUNCH_STEPS; k++) {
        const real step_m = truck->speed_mps * DAY_STEP_S;
        ecodrive_day_truck_drive(truck, step_m, R(0.0), speed_mps);
        length_m += step_m;
    }
    halt.launching_s = truck->time_s - (length_m / truck->speed_mps);
    halt.percent = truck->drop_percent;
    halt.energy_j = truck->energy_j;

    /* Less the same road without a stop. */
    ecodrive_day_truck_drive(truck, length_m, R(0.0), truck->speed_mps);
    halt.percent = positive_part((R(2.0) * halt.percent) - truck->drop_percent);
    halt.energy_j = positive_part((R(2.0) * halt.energy_j) - truck->energy_j);
    return halt;
}
