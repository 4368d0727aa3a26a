/* A plan's inputs, and the model's forces and prices for them. */
#include "ecodrive_exchange.h"
#include "ecodrive_vehicle.h"

/* No plan goes below half of creep speed, which leaves room under a limit at creep speed. */
#define MIN_PLANNED_MPS (R(0.5) * CREEP_SPEED_MPS)

/* Until a trip is given, the vehicle's own values serve. */
void ecodrive_inputs_init(ecodrive_inputs_t *inputs);

/* Takes each good field, and says whether all were. */
bool ecodrive_inputs_take(ecodrive_inputs_t *inputs, const ecodrive_calibration_t *calibration,
    const ecodrive_exchange_t *exchange, const ecodrive_state_t *measured,
    const ecodrive_trip_t *given);

static inline void inputs_move(ecodrive_inputs_t *inputs, real offset_m) {
    if (inputs->trip.arrival_position_m > R(0.0)) {
        inputs->trip.arrival_position_m += offset_m;
    }
}

static inline void inputs_raise_arrival(ecodrive_inputs_t *inputs, real energy) {
    inputs->arrival_energy += energy;
}

/* Grade, rolling and the disturbance. */
static inline real resistance_at(const ecodrive_inputs_t *inputs, real slope) {
    return (inputs->weight_share * road_resistance(slope)) + inputs->disturbance;
}

/* The hardest that a plan may slow down in a stage, as an acceleration. */
static inline real min_acceleration(const ecodrive_inputs_t *inputs, real resistance) {
    return real_max(-inputs->max_deceleration, -inputs->brake - resistance);
}

/*
 * A stage's time at constant acceleration, with what torque interruptions add where speed is
 * gained. Far from the upper bound each shift loses its whole interruption.
 */
static inline real driving_time(const ecodrive_inputs_t *inputs, real length, real first_speed,
    real last_speed, real max_energy) {
    const real sum = first_speed + last_speed;
    const real gained = positive_part(last_speed - first_speed);
    const real short_of = positive_part(max_energy - (R(0.125) * sum * sum)) / max_energy;
    return (R(2.0) * (length + ((inputs->interruption_s / LOG_GEAR_STEP) * gained * short_of))) /
           sum;
}

/*
 * The weight of the square of a stage's force beyond the corner. For the corner it is that of the
 * parabola that touches the corner's cost at this force and lies above it elsewhere.
 */
static inline real force_weight_at(const ecodrive_inputs_t *inputs, real force) {
    const real rounded =
        ECODRIVE_SQRT(squared(force - inputs->corner_force) + squared(inputs->corner_width));
    return inputs->force_weight + ((R(0.5) * inputs->corner_price) / rounded);
}

/* The cost of one more unit of force over a metre. */
static inline real force_price_at(const ecodrive_inputs_t *inputs, real force) {
    return inputs->force_price +
           (R(2.0) * force_weight_at(inputs, force) * (force - inputs->corner_force));
}

/* The force that holds a speed on a level road. */
static inline real level_force(const ecodrive_inputs_t *inputs, real speed) {
    return resistance_at(inputs, R(0.0)) + (inputs->drag * energy_of(speed));
}
