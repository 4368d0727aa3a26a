/*
 * Engine, retarder and cooling take about the same power at any speed, so a slower
 * descent leaves less to the brakes, and one speed for all of it is the quickest. Each descent that
 * would overheat them gets the highest speed that does not, by bisection, as an upper bound.
 */
#include "ecodrive_brake_heat.h"

#include "ecodrive_envelope.h"

/* What every step works on. */
typedef struct {
    ecodrive_brake_heat_t *heat;
    const ecodrive_inputs_t *inputs;
    const ecodrive_grid_t *grid;
    const real *max; /* the envelope's */
} descent_t;

/* The truck at a node of a trial. */
typedef struct {
    int32_t node;
    real energy;
    ecodrive_levels_t levels;
} runner_t;

/* A truck that has room to coast enters the descent at the speed that is tried. */
static runner_t runner_of(const ecodrive_brake_heat_t *heat, real speed) {
    const real energy = real_clamp(energy_of(speed), heat->coasted, heat->energy);
    const runner_t runner = {heat->first, energy, heat->levels};
    return runner;
}

static void start_at(ecodrive_brake_heat_t *heat, const runner_t *runner, real coasted) {
    heat->first = runner->node;
    heat->energy = runner->energy;
    heat->coasted = coasted;
    heat->levels = runner->levels;
}

/*
 * The share of their capacity that the brakes hold, with the speed that they have still to take.
 * Without that, slowing down would heat them further just when they are too hot.
 */
static real heat_share(const descent_t *on, const runner_t *runner) {
    const real per_j = R(1.0) / ecodrive_brakes.capacity_j;
    const real kinetic_j = (runner->energy - on->heat->run_out[runner->node]) / on->inputs->per_kg;
    return (runner->levels.brake_heat_j * per_j) +
           real_clamp(kinetic_j * per_j, R(0.0), HEAT_MAX_KINETIC_SHARE);
}

/*
 * Drives a stage, and returns its bound: the speed, or, unless the brakes are too hot, a higher one
 * at which it adds no heat.
 */
static real run_stage(const descent_t *on, real speed, runner_t *runner) {
    const ecodrive_inputs_t *inputs = on->inputs;
    const ecodrive_grid_t *grid = on->grid;
    const real length = stage_length(grid, runner->node);
    const real resistance = grid->resistance[runner->node];
    const real start = runner->energy;
    real bound = LARGEST_VALUE;
    if ((resistance < R(0.0)) && (speed < inputs->max_speed_mps)) {
        const real holding_n =
            ecodrive_levels_holding_force(&runner->levels, passage_of(length, speed));
        const real lasting = (ecodrive_brakes.cooling_w + (speed * holding_n)) * inputs->per_kg;
        const real room = R(1.0) - heat_share(on, runner);
        const real share = real_min(room / (R(1.0) - HEAT_TARGET_SHARE), R(1.0));
        bound = energy_of(real_max(speed, (-share * lasting) / resistance));
        bound = real_max(bound, on->heat->run_out[runner->node + 1]);
    }
    const real max = real_min(bound, on->max[runner->node + 1]);
    /* It may be as fast as is allowed, which gives the brakes the least time. */
    const passage_t passage = passage_of(length, ECODRIVE_SQRT(max + real_max(max, start)));
    real end = max;
    if (max > energy_of(speed)) {
        const real holding =
            ecodrive_levels_holding_force(&runner->levels, passage) * inputs->per_kg;
        const real unbraked = start - (length * (resistance + (inputs->drag * start) + holding));
        end = real_clamp(unbraked, energy_of(speed), max);
    }
    const real force =
        ((end - start) / length) + resistance + (R(0.5) * inputs->drag * (start + end));
    ecodrive_levels_drive(&runner->levels, passage, force / inputs->per_kg);
    runner->energy = end;
    runner->node++;
    return bound;
}

/* Over the target, as a share of the capacity. Only a stage that falls can have any. */
static real excess_at(const descent_t *on, const runner_t *runner) {
    const ecodrive_inputs_t *inputs = on->inputs;
    const ecodrive_brake_heat_t *heat = on->heat;
    const real ahead_m = on->grid->position[runner->node] - inputs->position_m;
    const real allowed =
        HEAT_TARGET_SHARE + real_max(heat->over - (heat->recovery_per_m * ahead_m), R(0.0));
    const bool falls = on->grid->resistance[runner->node - 1] < R(0.0);
    return falls ? (heat_share(on, runner) - allowed) : R(-1.0);
}

/* A descent ends where the brakes are cold again. The last goes on to the foot of the slope. */
static bool has_ended(const descent_t *on, const runner_t *runner, real bound) {
    const ecodrive_brake_heat_t *heat = on->heat;
    const bool is_cold =
        (runner->node > heat->overheats) && (runner->levels.brake_heat_j <= R(0.0));
    const bool goes_on =
        (heat->descents == (HEAT_MAX_DESCENTS - 1)) && (bound < on->max[runner->node]);
    return (is_cold && !goes_on) || (runner->node >= on->grid->stages);
}

/* Runs on at full speed until the brakes overheat, and says whether they do. */
static bool find_descent(const descent_t *on) {
    ecodrive_brake_heat_t *heat = on->heat;
    const real speed = on->inputs->max_speed_mps;
    const ecodrive_grid_t *grid = on->grid;
    runner_t runner = {heat->first, heat->energy, heat->levels};
    real coasted = runner.energy;
    bool overheats = false;
    while (!overheats && (runner.node < grid->stages)) {
        const int32_t k = runner.node;
        (void)run_stage(on, speed, &runner);
        coasted -= stage_length(grid, k) * (grid->resistance[k] + (on->inputs->drag * coasted));
        coasted = real_clamp(coasted, R(0.0), runner.energy);
        if ((runner.levels.brake_heat_j <= R(0.0)) && (grid->resistance[k] >= R(0.0))) {
            start_at(heat, &runner, coasted);
        }
        overheats = excess_at(on, &runner) > R(0.0);
    }
    heat->overheats = runner.node;
    heat->safe.speed_mps = real_min(CREEP_SPEED_MPS, speed);
    heat->safe.excess = R(0.0);
    heat->safe.end = grid->stages;
    heat->unsafe.speed_mps = speed;
    return overheats;
}

static void try_speed(const descent_t *on, real speed) {
    ecodrive_brake_heat_t *heat = on->heat;
    ecodrive_trial_t trial = {speed, R(-1.0), heat->overheats};
    runner_t runner = runner_of(heat, speed);
    real bound;
    do {
        bound = run_stage(on, speed, &runner);
        const real excess = excess_at(on, &runner);
        if (excess > trial.excess) {
            trial.excess = excess;
            trial.end = runner.node;
        }
    } while (!has_ended(on, &runner, bound));
    if ((trial.excess > R(0.0)) || (heat->trials == 0)) {
        heat->unsafe = trial;
    } else {
        heat->safe = trial;
        heat->safe.end = runner.node;
    }
}

/* Bounds the descent until the brakes are at their hottest, or cold. The next may begin there. */
static void settle_descent(const descent_t *on) {
    ecodrive_brake_heat_t *heat = on->heat;
    const real share =
        heat->safe.excess / real_min(heat->safe.excess - heat->unsafe.excess, R(-1.0e-6));
    const real speed = real_blend(heat->safe.speed_mps, heat->unsafe.speed_mps, share);
    const bool is_last = heat->descents == (HEAT_MAX_DESCENTS - 1);
    const int32_t end =
        (is_last || (heat->safe.end < heat->unsafe.end)) ? heat->safe.end : heat->unsafe.end;
    runner_t runner = runner_of(heat, speed);
    real bound;
    do {
        bound = run_stage(on, speed, &runner);
        on->heat->cool[runner.node - 1] = bound;
    } while ((runner.node < end) && !has_ended(on, &runner, bound));
    start_at(heat, &runner, runner.energy);
}

/* The top of a gear, unless the speed is past a share of the next one's highest. */
static real held_in(int32_t gear, real share, real speed) {
    real held = speed;
    if ((gear > 0) && (gear < ECODRIVE_GEARS)) {
        const real max = HEAT_GEAR_TOP_SHARE * ecodrive_driveline.gears[gear - 1].max_speed_mps;
        const real beyond = speed - (share * ecodrive_driveline.gears[gear].max_speed_mps);
        held = real_min(speed, max + (HEAT_GEAR_RAMP * real_max(beyond, R(0.0))));
    }
    return held;
}

/* An engine brakes best near the top of a gear, so the truck keeps clear of the speeds between. */
static real in_gear(int32_t gear, real bound) {
    const real speed = held_in(gear, HEAT_UPSHIFT_SHARE, speed_of(bound));
    return energy_of(held_in(gear - 1, HEAT_DOWNSHIFT_SHARE, speed));
}

/* Within a descent the bound rises gently, or the truck would pull for each change of grade. */
static void even_out(const descent_t *on) {
    const ecodrive_inputs_t *inputs = on->inputs;
    const ecodrive_grid_t *grid = on->grid;
    const real band_max = energy_of(inputs->max_speed_mps);
    real before = inputs->energy;
    for (int32_t k = 0; k < grid->stages; k++) {
        if (on->heat->cool[k] < band_max) {
            const real rise =
                real_max(HEAT_MIN_SLOWING_MPS2, -HEAT_RISE_SHARE * grid->resistance[k]);
            const int32_t gear = (k < ECODRIVE_PUBLISHED_STAGES) ? inputs->gear : ECODRIVE_NO_GEAR;
            on->heat->cool[k] =
                real_min(in_gear(gear, on->heat->cool[k]), before + (stage_length(grid, k) * rise));
            on->heat->cool[k] = real_max(on->heat->cool[k], on->heat->run_out[k + 1]);
        }
        before = on->heat->cool[k];
    }
}

/*
 * Before a descent the bound falls as the truck does on half of its engine's braking. At low speed
 * that would lose more time than the brakes' heat costs on the descent, so it falls faster.
 */
static void tighten(
    const descent_t *on, const ecodrive_levels_t *levels, ecodrive_envelope_t *envelope) {
    const ecodrive_inputs_t *inputs = on->inputs;
    const real *position = on->grid->position;
    const ecodrive_grid_t *grid = on->grid;
    const real band_max = energy_of(inputs->max_speed_mps);

    real bound = LARGEST_VALUE;
    for (int32_t k = grid->stages; k >= 0; k--) {
        bound = real_min(bound, (k > 0) ? on->heat->cool[k - 1] : bound);
        const real reachable =
            inputs->energy - (HEAT_MAX_SLOWING_MPS2 * (position[k] - position[0]));
        if (real_max(bound, reachable) < on->max[k]) {
            envelope_tighten(envelope, k, real_max(bound, reachable));
            on->heat->has_tightened = true;
        }
        if ((k > 0) && (bound < band_max)) {
            const real length = stage_length(grid, k - 1);
            const real speed = speed_of(bound);
            const real holding =
                inputs->per_kg * ecodrive_levels_holding_force(levels, passage_of(length, speed));
            const real coasting =
                grid->resistance[k - 1] + (inputs->drag * bound) + (R(0.5) * holding);
            const real lasting = (ecodrive_brakes.cooling_w * inputs->per_kg) + (speed * holding);
            const real worth = lasting * ((R(1.0) / speed) - (R(1.0) / inputs->max_speed_mps));
            const real slowing =
                real_clamp(real_max(coasting, worth), HEAT_MIN_SLOWING_MPS2, HEAT_MAX_SLOWING_MPS2);
            bound = real_min(bound + (length * slowing), on->heat->cool[k - 1]);
        }
    }
}

/* The road may go on falling out of sight, so the horizon's end leaves no room. */
static void find_run_out(const descent_t *on) {
    const ecodrive_inputs_t *inputs = on->inputs;
    const ecodrive_grid_t *grid = on->grid;
    real energy = R(0.0);
    for (int32_t k = grid->stages; k > 0; k--) {
        energy = (k == on->grid->arrival_node) ? inputs->arrival_energy : energy;
        energy = real_clamp(energy, R(0.0), on->max[k]);
        on->heat->run_out[k] = energy;
        energy += stage_length(grid, k - 1) * (grid->resistance[k - 1] + (inputs->drag * energy));
    }
    on->heat->run_out[0] = real_max(energy, R(0.0));
}

static void begin(const descent_t *on, const ecodrive_levels_t *levels) {
    ecodrive_brake_heat_t *heat = on->heat;
    const runner_t runner = {0, on->inputs->energy, *levels};
    start_at(heat, &runner, runner.energy);
    find_run_out(on);
    heat->over = real_max(heat_share(on, &runner) - HEAT_TARGET_SHARE, R(0.0));
    heat->recovery_per_m = heat->over / (HEAT_RECOVERY_S * speed_of(runner.energy));
    heat->descents = 0;
    heat->has_tightened = false;
    for (int32_t k = 0; k < on->grid->stages; k++) {
        on->heat->cool[k] = LARGEST_VALUE;
    }
}

/* The last slice does nothing, as the plan goes on in it. */
bool ecodrive_brake_heat_step(ecodrive_brake_heat_t *heat, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const ecodrive_levels_t *levels, ecodrive_envelope_t *envelope) {
    const descent_t descent = {heat, inputs, grid, envelope->max};
    const descent_t *on = &descent;
    const bool is_done = heat->step == ECODRIVE_HEAT_DONE;
    switch (heat->step) {
    case ECODRIVE_HEAT_BEGIN:
        begin(on, levels);
        heat->step = ECODRIVE_HEAT_FIND;
        break;
    case ECODRIVE_HEAT_FIND:
        heat->trials = 0;
        heat->step = find_descent(on) ? ECODRIVE_HEAT_TRY : ECODRIVE_HEAT_TIGHTEN;
        break;
    case ECODRIVE_HEAT_TRY:
        try_speed(on, (heat->trials == 0)
                          ? heat->unsafe.speed_mps
                          : ECODRIVE_SQRT(heat->safe.speed_mps * heat->unsafe.speed_mps));
        heat->trials++;
        heat->step = (heat->trials > HEAT_BISECTIONS) ? ECODRIVE_HEAT_SETTLE : ECODRIVE_HEAT_TRY;
        break;
    case ECODRIVE_HEAT_SETTLE:
        settle_descent(on);
        heat->descents++;
        heat->step =
            (heat->descents < HEAT_MAX_DESCENTS) ? ECODRIVE_HEAT_FIND : ECODRIVE_HEAT_TIGHTEN;
        break;
    case ECODRIVE_HEAT_TIGHTEN:
        if (heat->descents > 0) {
            even_out(on);
            tighten(on, levels, envelope);
        }
        heat->step = ECODRIVE_HEAT_DONE;
        break;
    default:
        /* Done. */
        break;
    }
    return is_done;
}
