#include "ecodrive_budgets.h"

#include "ecodrive_driveline.h"

void ecodrive_budgets_give(ecodrive_budgets_t *budgets, const ecodrive_budget_t *given) {
    budgets->given.soc_percent = given->soc_percent;
    budgets->given.brake_heat_j = given->brake_heat_j;
    if (given->arrival_soc_percent >= R(0.0)) {
        budgets->given.arrival_soc_percent = given->arrival_soc_percent;
    }
    budgets->is_fresh = true;
}

void ecodrive_budgets_update(ecodrive_budgets_t *budgets, const ecodrive_inputs_t *inputs,
    const ecodrive_grid_t *grid, const ecodrive_trajectory_t *trajectory, ecodrive_levels_t *now) {
    const int32_t stages = (grid->stages > 0) ? budgets->expected_stages : 0;
    const real here = real_clamp(inputs->position_m, grid->position[0], grid->position[stages]);
    int32_t k = 0;
    real share = R(0.0);
    if (stages > 0) {
        while (grid->position[k + 1] < here) {
            k++;
        }
        share = (here - grid->position[k]) / stage_length(grid, k);
        const ecodrive_levels_t *from = &budgets->expected[k];
        const ecodrive_levels_t *to = &budgets->expected[k + 1];
        now->soc_percent = real_blend(from->soc_percent, to->soc_percent, share);
        now->brake_heat_j = real_blend(from->brake_heat_j, to->brake_heat_j, share);
        now->overload = real_blend(from->overload, to->overload, share);
    }
#if ECODRIVE_BATTERY
    if (grid->stages == 0) {
        ecodrive_charge_forget(&budgets->charge);
    }
    if (budgets->is_fresh && (budgets->given.soc_percent >= R(0.0))) {
        if (budgets->has_soc && (stages > 0) && (here == inputs->position_m)) {
            /* Charge that went into more speed than was planned is not lost. */
            const real planned =
                real_blend(trajectory->energy[k], trajectory->energy[k + 1], share);
            const real kept_j = (inputs->energy - planned) / inputs->per_kg;
            const real fallen_j = joules_of(now->soc_percent - budgets->given.soc_percent);
            ecodrive_charge_learn(
                &budgets->charge, inputs, fallen_j - kept_j, here - grid->position[0]);
        }
        budgets->has_soc = true;
        now->soc_percent = budgets->given.soc_percent;
    }
    now->soc_percent = budgets->has_soc ? now->soc_percent : UNKNOWN_SOC_PERCENT;
#else
    (void)trajectory;
#endif
    if (budgets->is_fresh && (budgets->given.brake_heat_j >= R(0.0))) {
        now->brake_heat_j = budgets->given.brake_heat_j;
    }
    budgets->is_fresh = false;
    budgets->expected_stages = 0;
}

static void drive_stage(
    ecodrive_levels_t *levels, const solved_t *solved, int32_t k, real inertia_kg) {
    const passage_t passage =
        passage_of(stage_length(solved->grid, k), solved_mean_speed(solved, k));
    const real force_n = solved_net_force(solved, k) * inertia_kg;
#if ECODRIVE_BRAKE_HEAT && ECODRIVE_SHIFTS
    /*
     * The brakes also take what the gear that is in holds less than the best one. Without a
     * measured heat nothing else would show that. An unknown gear counts as the highest.
     */
    if (k < ECODRIVE_PUBLISHED_STAGES) {
        const int32_t gear = (solved->inputs->gear > 0) ? solved->inputs->gear : ECODRIVE_GEARS;
        const real counted_n = real_min(-force_n, ecodrive_levels_holding_force(levels, passage));
        const real lacking_n = counted_n + ecodrive_gear_retarding_force(gear, passage.speed_mps);
        levels->brake_heat_j += stage_length(solved->grid, k) * real_max(lacking_n, R(0.0));
    }
#endif
    ecodrive_levels_drive(levels, passage, force_n);
}

void ecodrive_budgets_expect(
    ecodrive_budgets_t *budgets, const solved_t *solved, const ecodrive_levels_t *now) {
    const real inertia_kg = R(1.0) / solved->inputs->per_kg;
    const int32_t near = near_stages(solved->grid);

    ecodrive_levels_t levels = *now;
#if ECODRIVE_BATTERY
    const int32_t last = trip_end_node(solved->grid);
    const real bias = percent_of(budgets->charge.bias_n);
    const int32_t stages = (last > near) ? last : near;
    budgets->min_soc_percent = LARGEST_VALUE;
    ecodrive_charge_pass_on(&budgets->charge, solved->inputs, solved->grid);
#else
    const int32_t stages = near;
#endif
    budgets->expected_stages = near;
    budgets->expected[0] = levels;
    for (int32_t k = 0; k < stages; k++) {
        drive_stage(&levels, solved, k, inertia_kg);
#if ECODRIVE_BATTERY
        levels.soc_percent -= bias * stage_length(solved->grid, k);
        if (k < last) {
            budgets->end_soc_percent = levels.soc_percent;
            budgets->min_soc_percent = real_min(budgets->min_soc_percent, levels.soc_percent);
        }
#endif
        if (k < near) {
            budgets->expected[k + 1] = levels;
        }
    }
}
