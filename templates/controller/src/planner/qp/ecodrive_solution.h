/* A solved QP, in absolute values. */
#include "ecodrive_grid.h"

typedef struct {
    const ecodrive_inputs_t *inputs;
    const ecodrive_grid_t *grid;
    const ecodrive_trajectory_t *trajectory;
    const ecodrive_qp_t *qp;
    const ecodrive_iterate_t *iterate;
    const real *energy; /* the solution's */
} solved_t;

static inline void solution_take(ecodrive_solution_t *solution, const solved_t *solved) {
    for (int32_t k = 0; k <= solved->grid->stages; k++) {
        solution->energy[k] = solved->trajectory->energy[k] + solved->iterate->x[k];
    }
}

/* The bounds that it was solved within: the envelope, relaxed where the truck cannot keep it. */
static inline real solved_min_energy(const solved_t *solved, int32_t k) {
    return solved->trajectory->energy[k] + solved->qp->energy_low[k];
}

static inline real solved_max_energy(const solved_t *solved, int32_t k) {
    return solved->trajectory->energy[k] + solved->qp->energy_high[k];
}

static inline real solved_machine_force(const solved_t *solved, int32_t k) {
    return solved->iterate->f[k];
}

/* That less the brakes' force. */
static inline real solved_net_force(const solved_t *solved, int32_t k) {
    const ecodrive_iterate_t *iterate = solved->iterate;
    const real mean = R(0.5) * (iterate->x[k] + iterate->x[k + 1]);
    return iterate->a[k + 1] + solved->qp->resistance[k] + (solved->qp->drag * mean);
}

static inline real solved_mean_speed(const solved_t *solved, int32_t k) {
    const real *energy = solved->trajectory->energy;
    return ECODRIVE_SQRT(
        energy[k] + energy[k + 1] + (solved->iterate->x[k] + solved->iterate->x[k + 1]));
}

/* The energy that stage k could still gain before the upper bound or the force limit holds it. */
static inline real solved_upper_slack(const solved_t *solved, int32_t k) {
    const ecodrive_qp_t *qp = solved->qp;
    return real_min(qp->energy_high[k + 1] - solved->iterate->x[k + 1],
        qp->length[k] * (qp->force_high[k] - solved->iterate->f[k]));
}
