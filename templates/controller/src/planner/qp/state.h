/* The trajectory about which the problem is linearised. It lasts from plan to plan. */
typedef struct {
    ecodrive_real_t energy[ECODRIVE_STAGES + 1];
} ecodrive_trajectory_t;

/* For warm starts: the stage of the plan before that covered the same road as each. */
typedef int16_t ecodrive_origins_t[ECODRIVE_STAGES];

/*
 * The QP that either solver gets, which is constant once built. The unknowns are the change x of
 * each node's energy, and each stage's acceleration a and machine force f. With m the mean of x
 * over a stage:
 *
 *   minimise    sum over nodes   energy_weight x^2 / 2 + energy_price x
 *             + sum over stages  length (force_price f + force_weight (f - force_centre)^2
 *                                        + comfort_weight a^2)
 *                                + jerk_weight (a - the a before)^2 / the mean of their lengths
 *   subject to  x[0] = 0, and x[k + 1] - x[k] = length (a - the first iterate's a)
 *               energy_low <= x <= energy_high
 *               acceleration_low <= a
 *               net <= force_high + force_high_slope m, where net = a + resistance + drag m
 *               f >= force_low + force_low_slope m
 *               f >= net                                (the brakes take the difference)
 */
typedef struct {
    int32_t stages;
    ecodrive_real_t drag;
    ecodrive_real_t force_price;
    ecodrive_real_t force_centre;
    ecodrive_real_t comfort_weight;
    ecodrive_real_t jerk_weight;

    /* By node. */
    ecodrive_real_t energy_weight[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t energy_price[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t energy_low[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t energy_high[ECODRIVE_CAPACITY + 1];

    /* By stage. */
    ecodrive_real_t length[ECODRIVE_CAPACITY];
    ecodrive_real_t resistance[ECODRIVE_CAPACITY]; /* with the air's, on the trajectory */
    ecodrive_real_t force_weight[ECODRIVE_CAPACITY];
    ecodrive_real_t acceleration_low[ECODRIVE_CAPACITY];
    ecodrive_real_t force_low[ECODRIVE_CAPACITY];
    ecodrive_real_t force_low_slope[ECODRIVE_CAPACITY];
    ecodrive_real_t force_high[ECODRIVE_CAPACITY];
    ecodrive_real_t force_high_slope[ECODRIVE_CAPACITY];
} ecodrive_qp_t;

/* The QP's unknowns. The first iterate is the trajectory: x is zero, and a and f are feasible. */
typedef struct {
    ecodrive_real_t x[ECODRIVE_CAPACITY + 1];
    ecodrive_real_t a[ECODRIVE_CAPACITY + 1]; /* stage k has a[k + 1]; a[0] is the truck's now */
    ecodrive_real_t f[ECODRIVE_CAPACITY];
} ecodrive_iterate_t;

/* The planned energies, absolute. */
typedef struct {
    ecodrive_real_t energy[ECODRIVE_STAGES + 1];
} ecodrive_solution_t;

/* For whoever is passed it. It is dead after their step. */
typedef struct {
    ecodrive_real_t values[ECODRIVE_CAPACITY + 1];
} ecodrive_scratch_t;
