/* The QP through acados's SQP_RTI and HPIPM. All contact with acados's C is here. */
#include "ecodrive_solver.h"

#include <stdlib.h>
#include <string.h>

#include "acados/ocp_nlp/ocp_nlp_sqp_rti.h"
#include "acados/ocp_qp/ocp_qp_hpipm.h"
#include "acados_solver_ecodrive_ocp.h"
#include "ecodrive_acados.h"
#include "ecodrive_scaling.h"

/* acados's constraints have two sides. This is the one that never binds. */
#define FAR_SIDE (20.0 / FORCE_UNIT)
/* A stage's multipliers are lower sides, then upper: two inputs, the energy, and two rows. */
#define ENERGY_LOW 2
#define ENERGY_HIGH 7

/* The loosest that keep the closed loop well within 0.1 km/h of the reference. */
#define FEASIBILITY_TOLERANCE (1.0e-4 / FORCE_UNIT)
#define STATIONARITY_TOLERANCE (1.0e-2 * FORCE_UNIT / COST_UNIT)
#define GAP_TOLERANCE (1.0e-4 / COST_UNIT)
#define COLD_BARRIER (1.0 / COST_UNIT)
/* Tuned for a mean step of 300 m. Shorter stages have smaller multipliers, and need less. */
#define SHORTNESS fmin(1.0, MEAN_STEP_M / 300.0)
#define WARM_BARRIER (1.0e-3 * SHORTNESS * SHORTNESS / COST_UNIT)
/* A typical multiplier over a typical slack. */
#define BALANCE (100.0 * SHORTNESS * FORCE_UNIT * FORCE_UNIT / COST_UNIT)
/* A warm start that needs more is crawling, and a cold one is quicker. */
#define WARM_ITERATIONS 20
#define ATTEMPTS 3
#define COLD 0
#define PRIMAL_AND_DUAL 2
/* Half as much again as either version takes. */
#define HEAP_BYTES ((size_t)(ECODRIVE_STAGES + 4) * 40U * 1024U)

typedef ecodrive_ocp_solver_capsule capsule_t;

static ocp_qp_xcond_solver_memory *qp_memory(const capsule_t *capsule) {
    const ocp_nlp_sqp_rti_memory *memory = capsule->nlp_solver->mem;
    return memory->nlp_mem->qp_solver_mem;
}

/* Moves each multiplier to where its road now is. The first and last node have other sizes. */
static void shift_multipliers(
    ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp, const int16_t *origins) {
    const ocp_qp_out *last = qp_memory(workspace->capsule)->xcond_qp_out;
    for (int k = 1; k < ECODRIVE_STAGES; k++) {
        (void)memcpy(workspace->multipliers[k], last->lam[k].pa, sizeof(workspace->multipliers[k]));
    }
    for (int k = 1; k < ECODRIVE_STAGES; k++) {
        /* A stage that a shrinking horizon leaves behind starts as the last inert one ended. */
        const int origin = (k < qp->stages) ? origins[k] : (ECODRIVE_STAGES - 1);
        const double *old = workspace->multipliers[(origin > 0) ? origin : 1];
        (void)memcpy(last->lam[k].pa, old, sizeof(workspace->multipliers[k]));
        if ((k <= qp->stages) && (((k < qp->stages) ? origins[k] : k) ==
                                     origins[k - 1])) { /* a new node splits an old stage */
            last->lam[k].pa[ENERGY_LOW] = 0.0;
            last->lam[k].pa[ENERGY_HIGH] = 0.0;
        }
    }
}

/* The pair on the central path whose difference is that of the old multiplier and the new slack. */
static void centre(const ocp_qp_in *qp, ocp_qp_out *start, double barrier) {
    for (int k = 0; k <= ECODRIVE_STAGES; k++) {
        for (int i = 0; i < (2 * (qp->dim->nb[k] + qp->dim->ng[k])); i++) {
            const double product = barrier * BALANCE;
            const double difference = start->lam[k].pa[i] + (BALANCE * qp->d[k].pa[i]);
            const double larger =
                0.5 * (fabs(difference) + sqrt((difference * difference) + (4.0 * product)));
            start->lam[k].pa[i] = (difference > 0.0) ? larger : (product / larger);
            start->t[k].pa[i] = barrier / start->lam[k].pa[i];
        }
    }
}

/* acados prints when HPIPM breaks down. So it is not told, and we read HPIPM's status ourselves. */
static int run_hpipm(void *config, void *in, void *out, void *options, void *memory, void *work) {
    struct d_ocp_qp_ipm_arg *settings = ((ocp_qp_hpipm_opts *)options)->hpipm_opts;
    ocp_qp_hpipm_memory *hpipm = memory;
    const int allowed = settings->iter_max;
    int spent = 0;
    bool is_jammed = true;
    /* A start can jam against the wrong bound. Warm and cold then take turns at what is left. */
    for (int attempt = 0; (attempt < ATTEMPTS) && is_jammed && (spent < allowed); attempt++) {
        const bool is_warm = settings->warm_start == PRIMAL_AND_DUAL;
        const int left = allowed - spent;
        settings->iter_max = (is_warm && (left > WARM_ITERATIONS)) ? WARM_ITERATIONS : left;
        if (is_warm) {
            /* A solve that the cap cut short carries on at the barrier that it had reached. */
            const bool was_cut = (attempt == 0) && (hpipm->status == MAX_ITER);
            const double reached = was_cut ? hpipm->hpipm_workspace->res->res_mu : 0.0;
            centre(in, out, fmin(fmax(reached, WARM_BARRIER), COLD_BARRIER));
        }
        (void)ocp_qp_hpipm(config, in, out, options, memory, work);
        spent += hpipm->iter;
        is_jammed = (hpipm->status == MIN_STEP) || (hpipm->status == MAX_ITER);
        settings->warm_start = is_warm ? COLD : PRIMAL_AND_DUAL;
    }
    hpipm->iter = spent;
    return ACADOS_SUCCESS;
}

static void set_option(capsule_t *capsule, const char *name, void *value) {
    ocp_nlp_solver_opts_set(capsule->nlp_config, capsule->nlp_opts, name, value);
}

static void set_bound(capsule_t *capsule, int stage, const char *name, double *values) {
    (void)ocp_nlp_constraints_model_set(
        capsule->nlp_config, capsule->nlp_dims, capsule->nlp_in, stage, name, values);
}

static void set_iterate(capsule_t *capsule, int stage, const char *name, double *values) {
    ocp_nlp_out_set(capsule->nlp_config, capsule->nlp_dims, capsule->nlp_out, stage, name, values);
}

static void get_iterate(capsule_t *capsule, int stage, const char *name, double *values) {
    ocp_nlp_out_get(capsule->nlp_config, capsule->nlp_dims, capsule->nlp_out, stage, name, values);
}

static void set_node(
    capsule_t *capsule, const ecodrive_qp_t *qp, const ecodrive_iterate_t *iterate, int k) {
    const int stage = (k < ECODRIVE_STAGES) ? k : (k - 1); /* the last node has no stage */
    double state[2] = {0.0, iterate->a[k] / FORCE_UNIT};
    double parameters[PARAMETERS];
    parameters[PARAMETER_LENGTH] = qp->length[stage];
    parameters[PARAMETER_GIVEN_ACCELERATION] = iterate->a[stage + 1];
    parameters[PARAMETER_RESISTANCE] = qp->resistance[stage];
    parameters[PARAMETER_ENERGY_WEIGHT] = qp->energy_weight[k];
    parameters[PARAMETER_ENERGY_PRICE] = qp->energy_price[k];
    parameters[PARAMETER_JERK_WEIGHT] = (stage < qp->stages) ? jerk_weight_of(qp, stage) : 0.0;
    parameters[PARAMETER_DRAG] = qp->drag;
    parameters[PARAMETER_FORCE_PRICE] =
        qp->force_price - (R(2.0) * qp->force_weight[stage] * qp->force_centre);
    parameters[PARAMETER_FORCE_WEIGHT] = qp->force_weight[stage];
    parameters[PARAMETER_COMFORT_WEIGHT] = qp->comfort_weight;
    (void)ecodrive_ocp_acados_update_params(capsule, k, parameters, PARAMETERS);

    double low = qp->energy_low[k] / ENERGY_UNIT;
    double high = qp->energy_high[k] / ENERGY_UNIT;
    set_iterate(capsule, k, "x", state);
    set_bound(capsule, k, "lbx", (k == 0) ? state : &low);
    set_bound(capsule, k, "ubx", (k == 0) ? state : &high);
}

/* The inputs are acceleration and brake. Each general row is a force less its limit's slope. */
static void set_stage(
    capsule_t *capsule, const ecodrive_qp_t *qp, const ecodrive_iterate_t *iterate, int k) {
    const double given = iterate->a[k + 1];
    const double half = 0.5 * qp->length[k];
    const double low_slope = qp->drag - qp->force_low_slope[k];
    const double high_slope = qp->drag - qp->force_high_slope[k];
    const double low = (qp->force_low[k] - qp->resistance[k]) + (low_slope * half * given);
    const double high = (qp->force_high[k] - qp->resistance[k]) + (high_slope * half * given);

    const double per_force = 1.0 / FORCE_UNIT;
    const double per_state = ENERGY_UNIT / FORCE_UNIT;
    double inputs[2] = {
        given * per_force, (iterate->f[k] - (given + qp->resistance[k])) * per_force};
    double inputs_low[2] = {qp->acceleration_low[k] * per_force, 0.0};
    double inputs_high[2] = {inputs[0] + FAR_SIDE, inputs[1] + FAR_SIDE};
    double by_state[4] = {low_slope * per_state, high_slope * per_state, 0.0, 0.0};
    double by_input[4] = {1.0 + (low_slope * half), 1.0 + (high_slope * half), 1.0, 0.0};
    double rows_low[2] = {low * per_force, (high * per_force) - FAR_SIDE};
    double rows_high[2] = {(low * per_force) + FAR_SIDE, high * per_force};
    set_iterate(capsule, k, "u", inputs);
    set_bound(capsule, k, "lbu", inputs_low);
    set_bound(capsule, k, "ubu", inputs_high);
    set_bound(capsule, k, "C", by_state);
    set_bound(capsule, k, "D", by_input);
    set_bound(capsule, k, "lg", rows_low);
    set_bound(capsule, k, "ug", rows_high);
}

static void get_stage(
    capsule_t *capsule, const ecodrive_qp_t *qp, ecodrive_iterate_t *iterate, int k) {
    double inputs[2];
    double state[2];
    get_iterate(capsule, k, "u", inputs);
    get_iterate(capsule, k + 1, "x", state);
    iterate->x[k + 1] = state[0] * ENERGY_UNIT;
    iterate->a[k + 1] = inputs[0] * FORCE_UNIT;
    iterate->f[k] = ((inputs[0] + inputs[1]) * FORCE_UNIT) + qp->resistance[k] +
                    (qp->drag * 0.5 * (iterate->x[k] + iterate->x[k + 1]));
}

/* acados checks none of its allocations, so the heap is tried first. */
static bool has_memory(void) {
    void *volatile trial = malloc(HEAP_BYTES);
    const bool is_enough = trial != NULL;
    free(trial);
    return is_enough;
}

ecodrive_status_t ecodrive_solver_init(ecodrive_workspace_t *workspace) {
    ecodrive_status_t status = ECODRIVE_SOLVER_FAILED;
    capsule_t *capsule = has_memory() ? ecodrive_ocp_acados_create_capsule() : NULL;
    if ((capsule != NULL) && (ecodrive_ocp_acados_create(capsule) == 0)) {
        set_option(capsule, "warm_start_first_qp", &(bool){true});
#ifdef ECODRIVE_NEWER_ACADOS
        /* That would overwrite the shifted multipliers. */
        set_option(capsule, "warm_start_first_qp_from_nlp", &(bool){false});
#endif
        set_option(capsule, "qp_tol_stat", &(double){STATIONARITY_TOLERANCE});
        set_option(capsule, "qp_tol_eq", &(double){FEASIBILITY_TOLERANCE});
        set_option(capsule, "qp_tol_ineq", &(double){FEASIBILITY_TOLERANCE});
        set_option(capsule, "qp_tol_comp", &(double){GAP_TOLERANCE});
        set_option(capsule, "qp_mu0", &(double){COLD_BARRIER});
        capsule->nlp_config->qp_solver->qp_solver->evaluate = run_hpipm;
        workspace->capsule = capsule;
        status = ECODRIVE_OK;
    }
    return status;
}

void ecodrive_solver_start(ecodrive_workspace_t *workspace, int32_t max_iterations) {
    workspace->max_iterations = max_iterations;
}

/* acados cannot be suspended, so the whole solve is one slice. */
ecodrive_status_t ecodrive_solver_step(ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp,
    const int16_t *origin, ecodrive_iterate_t *iterate, ecodrive_scratch_t *scratch) {
    (void)scratch;
    capsule_t *capsule = workspace->capsule;
    set_option(capsule, "qp_iter_max", &(int){(int)workspace->max_iterations});
    set_option(capsule, "qp_warm_start", &(int){workspace->is_warm ? PRIMAL_AND_DUAL : COLD});
    if (workspace->is_warm) {
        shift_multipliers(workspace, qp, origin);
    }
    for (int k = 0; k < ECODRIVE_STAGES; k++) {
        set_node(capsule, qp, iterate, k);
        set_stage(capsule, qp, iterate, k);
    }
    set_node(capsule, qp, iterate, ECODRIVE_STAGES);

    (void)ecodrive_ocp_acados_solve(capsule);

    const ocp_qp_hpipm_memory *hpipm = qp_memory(capsule)->solver_memory;
    ecodrive_status_t status = ECODRIVE_SOLVER_FAILED;
    workspace->iterations = hpipm->iter;
    if ((hpipm->status == SUCCESS) || (hpipm->status == MAX_ITER)) {
        status = (hpipm->status == SUCCESS) ? ECODRIVE_OK : ECODRIVE_ITERATION_LIMIT;
        for (int k = 0; k < qp->stages; k++) {
            get_stage(capsule, qp, iterate, k);
        }
    } else {
        /* A NaN would live on in HPIPM's memory. The generated reset would allocate. */
        ocp_nlp_solver_reset_qp_memory(capsule->nlp_solver, capsule->nlp_in, capsule->nlp_out);
    }
    workspace->is_warm = (status != ECODRIVE_SOLVER_FAILED);
    return status;
}

void ecodrive_solver_release(ecodrive_workspace_t *workspace) {
    (void)ecodrive_ocp_acados_free(workspace->capsule);
    (void)ecodrive_ocp_acados_free_capsule(workspace->capsule);
    workspace->capsule = NULL;
}
