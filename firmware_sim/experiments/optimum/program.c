#include "program.h"

#include <math.h>
#include <stdlib.h>

#include "loads.h"

#define LEAST_ENERGY 0.5
#define ROWS_UNDER_FLOOR 8
/* Against a cost of about 1 for a unit of energy, these keep the lowest and the final speed. */
#define FLOOR_PENALTY 20.0
#define END_PENALTY 5.0
#define NO_WAY 1e18

/* The cost from a node to the end: rows of energies, for neutral and the gears that can be in. */
typedef struct {
    int first_row;
    int rows;
    int first_gear;
    float *cost_j;
} node_t;

typedef struct {
    const program_t *program;
    double time_price_w;
    node_t *nodes;
    loads_t *loads; /* by row and gear */
} solver_t;

typedef struct {
    double cost_j;
    double energy;
    double force_n;
    double gap; /* the share of the stage that is without drive */
} move_t;

static double least(double a, double b) { return a < b ? a : b; }
static double most(double a, double b) { return a > b ? a : b; }

static double energy_of(const program_t *program, int row) {
    return LEAST_ENERGY + row * program->energy_step;
}

static int row_of(const program_t *program, double energy) {
    return (int)most((energy - LEAST_ENERGY) / program->energy_step, 0);
}

static float *costs_of(const node_t *node, int gear) {
    return node->cost_j + node->rows * (gear == 0 ? 0 : 1 + gear - node->first_gear);
}

static int next_gear(const node_t *node, int gear) { return gear ? gear + 1 : node->first_gear; }

static bool may_use(const program_t *program, int gear, double speed_mps) {
    const truck_t *truck = program->truck;
    const double top_mps = truck->gear[truck->gears].highest_mps;
    return gear == 0 ? speed_mps >= program->least_roll_speed_mps
                     : truck_usable(truck, gear, least(speed_mps, top_mps));
}

static double cost_at(const program_t *program, const node_t *node, int gear, double energy) {
    const double place = (energy - LEAST_ENERGY) / program->energy_step - node->first_row;
    const int row = (int)least(most(place, 0), node->rows - 2);
    const float *cost_j = costs_of(node, gear) + row;
    return cost_j[0] + most(place - row, 0) * (cost_j[1] - cost_j[0]);
}

static double drawn_w(const program_t *program, int k, double power_w, double gap) {
    const truck_t *truck = program->truck;
    const double taken_w = most(power_w, -program->charge_limit_w[k]);
    const double loss_w = program->loss_per_w * taken_w * taken_w;
    return gap * truck->idle_power_w + (1 - gap) * (taken_w + loss_w);
}

/* The best way through stage k in a gear, with or without the gap of a shift at its start. */
static move_t best_move(
    const solver_t *solver, int k, double energy, int gear, const loads_t *loads, bool shifts) {
    const program_t *program = solver->program;
    const truck_t *truck = program->truck;
    const double length_m = program->length_m[k], speed = sqrt(2 * energy);
    const double duration_s = length_m / speed;
    const double gap = shifts && gear > 0 ? least(truck->shift_time_s / duration_s, 1) : 0;
    const double air_mps = speed + program->head_wind_mps;
    const double against_n = truck_resistance(truck, air_mps, program->slope[k]) -
                             gap * truck_min_force(truck, 0, speed);
    /* Air drag acts at the stage's mean energy, which is as if the truck were heavier. */
    const double mass = gap * truck_inertial_mass(truck, 0) +
                        (1 - gap) * truck_inertial_mass(truck, gear) +
                        length_m * curve_at(truck->air_drag_kg_m, fabs(air_mps));
    const double unpowered = energy - length_m * against_n / mass;
    const double per_n = most(1 - gap, 1e-9) * length_m / mass;

    const double highest_mps = truck->gear[gear == 0 ? truck->gears : gear].highest_mps;
    const double floor = program->low[k + 1];
    double high = least(program->high[k + 1], highest_mps * highest_mps / 2);
    high = least(high, energy + length_m * program->max_acceleration_mps2);
    high = most(least(high, unpowered + per_n * loads->force_n[loads->count - 1]), LEAST_ENERGY);
    const double low = least(most(floor, energy - length_m * program->max_deceleration_mps2), high);
    const double penalty_j = program->energy_price_j * FLOOR_PENALTY * most(floor - high, 0);

    move_t best = {.cost_j = NO_WAY};
    double end = -1;
    for (int i = 0; i < loads->count && end < high; i++) {
        const double free = unpowered + per_n * loads->force_n[i];
        if (i + 1 < loads->count && unpowered + per_n * loads->force_n[i + 1] <= low) {
            continue;
        }
        end = least(most(free, low), high);
        const double force_n = end == free ? loads->force_n[i] : (end - unpowered) / per_n;
        const double power_w = end == free ? loads->power_w[i] : loads_power(loads, i, force_n);
        const double cost_j = drawn_w(program, k, power_w, gap) * duration_s +
                              cost_at(program, &solver->nodes[k + 1], gear, end);
        if (cost_j < best.cost_j) {
            best = (move_t){cost_j, end, force_n, gap};
        }
    }
    best.cost_j += penalty_j;
    return best;
}

/* Time is charged at the nodes, each for half of the stages beside it. */
static double time_cost_j(const solver_t *solver, int k, double speed_mps) {
    const program_t *program = solver->program;
    const double before_m = k > 0 ? program->length_m[k - 1] : 0;
    const double after_m = k < program->stages ? program->length_m[k] : 0;
    return solver->time_price_w * (before_m + after_m) / 2 / speed_mps;
}

static void fill_row(const solver_t *solver, int k, int row) {
    const program_t *program = solver->program;
    const truck_t *truck = program->truck;
    const node_t *node = &solver->nodes[k], *next = &solver->nodes[k + 1];
    const loads_t *loads = solver->loads + (node->first_row + row) * (truck->gears + 1);
    const double energy = energy_of(program, node->first_row + row), speed = sqrt(2 * energy);
    const bool has_choice = truck->gears > 1 || loads[0].count > 0;
    double cost_j[truck->gears + 1];
    for (int from = 0; from <= truck->gears; from++) {
        cost_j[from] = NO_WAY;
    }
    for (int to = 0; to <= truck->gears; to = next_gear(next, to)) {
        if (loads[to].count > 0) {
            const double kept_j = best_move(solver, k, energy, to, &loads[to], false).cost_j;
            const double shifted_j = to > 0 && has_choice
                                         ? best_move(solver, k, energy, to, &loads[to], true).cost_j
                                         : kept_j;
            for (int from = 0; from <= truck->gears; from = next_gear(node, from)) {
                const double way_j =
                    from == to ? kept_j : shifted_j + truck_run_up_j(truck, from, to, speed);
                cost_j[from] = least(cost_j[from], way_j);
            }
        }
    }
    for (int from = 0; from <= truck->gears; from = next_gear(node, from)) {
        costs_of(node, from)[row] = (float)(cost_j[from] + time_cost_j(solver, k, speed));
    }
}

static int cells_of(const truck_t *truck, const node_t *node) {
    return node->rows * (2 + truck->gears - node->first_gear);
}

static void work_back(const solver_t *solver) {
    const program_t *program = solver->program;
    const node_t *last = &solver->nodes[program->stages];
    for (int i = 0; i < cells_of(program->truck, last); i++) {
        const double energy = energy_of(program, last->first_row + i % last->rows);
        const double miss = energy - program->end_energy;
        last->cost_j[i] = (float)(program->energy_price_j * (END_PENALTY * miss * miss / 2 - miss));
    }
    for (int k = program->stages - 1; k > 0; k--) {
        const node_t *node = &solver->nodes[k];
        for (int row = 0; row < node->rows; row++) {
            fill_row(solver, k, row);
        }
        /* Only differences count, and a float keeps small ones best. */
        const float offset_j = costs_of(node, program->truck->gears)[node->rows - 2];
        for (int i = 0; i < cells_of(program->truck, node); i++) {
            node->cost_j[i] -= offset_j;
        }
    }
}

/* Between the rows. What is drawn is taken again at the stage's mean speed. */
static void drive_stage(const solver_t *solver, int k, course_t *course) {
    const program_t *program = solver->program;
    const truck_t *truck = program->truck;
    const double energy = course->energy[k], speed = sqrt(2 * energy);
    const int from = (int)course->gear[k];
    move_t best = {.cost_j = INFINITY};
    int gear = from;
    for (int to = 0; to <= truck->gears; to = next_gear(&solver->nodes[k + 1], to)) {
        if (may_use(program, to, speed)) {
            const loads_t loads = loads_at(program->truck, to, speed);
            const bool shifts = to != from && k > 0;
            move_t move = best_move(solver, k, energy, to, &loads, shifts);
            move.cost_j += shifts ? truck_run_up_j(truck, from, to, speed) : 0;
            if (move.cost_j < best.cost_j) {
                best = move;
                gear = to;
            }
        }
    }
    const double mean_mps = (speed + sqrt(2 * best.energy)) / 2;
    const bool is_cut_off = truck->is_diesel && best.force_n <= truck_min_force(truck, gear, speed);
    const double power_w =
        truck_power(truck, gear, mean_mps, is_cut_off ? -INFINITY : best.force_n);
    course->energy[k + 1] = best.energy;
    course->gear[k + 1] = gear;
    course->drawn_j[k] = drawn_w(program, k, power_w, best.gap) * program->length_m[k] / mean_mps +
                         (k > 0 ? truck_run_up_j(truck, from, gear, speed) : 0);
}

/* Returns how many rows there are in all. */
static int lay_nodes(const program_t *program, node_t *nodes, size_t *cells) {
    const truck_t *truck = program->truck;
    int rows = 0, row_before = row_of(program, program->low[0]);
    for (int k = 0; k <= program->stages; k++) {
        node_t *node = &nodes[k];
        node->first_row = (int)most(row_of(program, program->low[k]) - ROWS_UNDER_FLOOR, 0);
        node->rows = row_of(program, program->high[k]) + 2 - node->first_row;
        const double slowest_mps = sqrt(2 * energy_of(program, row_before));
        node->first_gear = 1;
        while (node->first_gear < truck->gears &&
               truck->gear[node->first_gear].highest_mps < slowest_mps) {
            node->first_gear++;
        }
        row_before = node->first_row;
        rows = (int)most(rows, node->first_row + node->rows);
        *cells += cells_of(truck, node);
    }
    return rows;
}

static void solve(solver_t *solver, int rows, float *costs, course_t *course) {
    const program_t *program = solver->program;
    const int gears = program->truck->gears;
    for (int k = 0; k <= program->stages; k++) {
        solver->nodes[k].cost_j = costs;
        costs += cells_of(program->truck, &solver->nodes[k]);
    }
    for (int i = 0; i < rows * (gears + 1); i++) {
        const double speed = sqrt(2 * energy_of(program, i / (gears + 1)));
        if (may_use(program, i % (gears + 1), speed)) {
            solver->loads[i] = loads_at(program->truck, i % (gears + 1), speed);
        }
    }
    work_back(solver);
    for (int k = 0; k < program->stages; k++) {
        drive_stage(solver, k, course);
    }
}

bool program_solve(const program_t *program, double time_price_w, course_t *course) {
    solver_t solver = {program, time_price_w, calloc(program->stages + 1, sizeof(node_t)), NULL};
    size_t cells = 0;
    if (solver.nodes == NULL) {
        return false;
    }
    const int rows = lay_nodes(program, solver.nodes, &cells);
    float *costs = malloc(cells * sizeof(float));
    solver.loads = calloc((size_t)rows * (program->truck->gears + 1), sizeof(loads_t));
    const bool has_room = costs != NULL && solver.loads != NULL;
    if (has_room) {
        solve(&solver, rows, costs, course);
    }
    free(solver.loads);
    free(costs);
    free(solver.nodes);
    return has_room;
}
