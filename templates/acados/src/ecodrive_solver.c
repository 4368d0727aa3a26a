/* The QP through acados's SQP_RTI and HPIPM. All contact with acados's C is here. */
#include "ecodrive_solver.h"

#include <stddef.h>
#include <stdlib.h>

#include "acados/ocp_nlp/ocp_nlp_sqp_rti.h"
#include "acados/ocp_qp/ocp_qp_hpipm.h"
#include "acados_solver_ecodrive_ocp.h"
#include "ecodrive_scaling.h"

static double ev(const char *n, double d) { const char *s = getenv(n); return s ? atof(s) : d; }
/* acados's constraints have two sides. This is the one that never binds, in m/s^2. */
#define FAR_SIDE 10.0

typedef ecodrive_ocp_solver_capsule capsule_t;

static ocp_qp_xcond_solver_memory *qp_memory(const capsule_t *capsule) {
    const ocp_nlp_sqp_rti_memory *memory = capsule->nlp_solver->mem;
    return memory->nlp_mem->qp_solver_mem;
}

/* acados prints when HPIPM breaks down. So it is not told, and we read HPIPM's status ourselves. */
static int quiet_hpipm(void *config, void *in, void *out, void *options, void *memory, void *work) {
    (void)ocp_qp_hpipm(config, in, out, options, memory, work);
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

static void set_node(capsule_t *capsule, const ecodrive_qp_t *qp, int k) {
    const int stage = (k < ECODRIVE_STAGES) ? k : (k - 1); /* the last node has no stage */
    double state[2] = {0.0, qp->a[k]};
    double parameters[PARAMETERS];
    parameters[PARAMETER_LENGTH] = qp->length[stage];
    parameters[PARAMETER_GIVEN_ACCELERATION] = qp->a[stage + 1];
    parameters[PARAMETER_RESISTANCE] = qp->resistance[stage];
    parameters[PARAMETER_ENERGY_WEIGHT] = qp->energy_weight[k];
    parameters[PARAMETER_ENERGY_PRICE] = qp->energy_price[k];
    parameters[PARAMETER_JERK_WEIGHT] = qp->jerk_weight[stage];
    parameters[PARAMETER_DRAG] = qp->drag;
    parameters[PARAMETER_FORCE_PRICE] = qp->force_price;
    parameters[PARAMETER_FORCE_WEIGHT] = qp->force_weight[stage];
    parameters[PARAMETER_COMFORT_WEIGHT] = qp->comfort_weight;
    (void)ecodrive_ocp_acados_update_params(capsule, k, parameters, PARAMETERS);

    double low = qp->energy_low[k] / ENERGY_UNIT;
    double high = qp->energy_high[k] / ENERGY_UNIT;
    set_iterate(capsule, k, "x", state);
    set_bound(capsule, k, "lbx", (k == 0) ? state : &low);
    set_bound(capsule, k, "ubx", (k == 0) ? state : &high);
}

/* The inputs are acceleration and brake. Each general row is the force less a limit's slope. */
static void set_stage(capsule_t *capsule, const ecodrive_qp_t *qp, int k) {
    const double given = qp->a[k + 1];
    const double half = 0.5 * qp->length[k];
    const double low_slope = qp->drag - qp->force_low_slope[k];
    const double high_slope = qp->drag - qp->force_high_slope[k];
    const double low = (qp->force_low[k] - qp->resistance[k]) + (low_slope * half * given);
    const double high = (qp->force_high[k] - qp->resistance[k]) + (high_slope * half * given);

    double inputs[2] = {given, qp->f[k] - (given + qp->resistance[k])};
    double inputs_low[2] = {qp->acceleration_low[k], 0.0};
    double inputs_high[2] = {qp->acceleration_high[k], inputs[1] + FAR_SIDE};
    double by_state[4] = {low_slope * ENERGY_UNIT, high_slope * ENERGY_UNIT, 0.0, 0.0};
    double by_input[4] = {1.0 + (low_slope * half), 1.0 + (high_slope * half), 1.0, 1.0};
    double rows_low[2] = {low, high - FAR_SIDE};
    double rows_high[2] = {low + FAR_SIDE, high};
    set_iterate(capsule, k, "u", inputs);
    set_bound(capsule, k, "lbu", inputs_low);
    set_bound(capsule, k, "ubu", inputs_high);
    set_bound(capsule, k, "C", by_state);
    set_bound(capsule, k, "D", by_input);
    set_bound(capsule, k, "lg", rows_low);
    set_bound(capsule, k, "ug", rows_high);
}

static void get_stage(capsule_t *capsule, ecodrive_qp_t *qp, int k) {
    double inputs[2];
    double state[2];
    get_iterate(capsule, k, "u", inputs);
    get_iterate(capsule, k + 1, "x", state);
    qp->x[k + 1] = state[0] * ENERGY_UNIT;
    qp->a[k + 1] = inputs[0];
    qp->f[k] = inputs[0] + inputs[1] + qp->resistance[k] +
               (qp->drag * 0.5 * (qp->x[k] + qp->x[k + 1]));
}

ecodrive_status_t ecodrive_solver_init(ecodrive_workspace_t *workspace) {
    ecodrive_status_t status = ECODRIVE_SOLVER_FAILED;
    capsule_t *capsule = ecodrive_ocp_acados_create_capsule();
    if ((capsule != NULL) && (ecodrive_ocp_acados_create(capsule) == 0)) {
        double tolerance = ev("XTOL", 1e-6), comp = ev("XCOMP", 1e-8), mu0 = ev("XMU", 1);
        set_option(capsule, "qp_tol_stat", &tolerance);
        set_option(capsule, "qp_tol_eq", &tolerance);
        set_option(capsule, "qp_tol_ineq", &tolerance);
        set_option(capsule, "qp_tol_comp", &comp);
        set_option(capsule, "qp_mu0", &mu0);
        capsule->nlp_config->qp_solver->qp_solver->evaluate = quiet_hpipm;
        workspace->capsule = capsule;
        status = ECODRIVE_OK;
    }
    return status;
}

ecodrive_status_t ecodrive_solver_solve(ecodrive_workspace_t *workspace, ecodrive_qp_t *qp,
    int32_t max_iterations, int32_t *iterations) {
    capsule_t *capsule = workspace->capsule;
    int cap = (int)max_iterations;
    set_option(capsule, "qp_iter_max", &cap);
    for (int k = 0; k < ECODRIVE_STAGES; k++) {
        set_node(capsule, qp, k);
        set_stage(capsule, qp, k);
    }
    set_node(capsule, qp, ECODRIVE_STAGES);

    (void)ecodrive_ocp_acados_solve(capsule);

    const ocp_qp_hpipm_memory *hpipm = qp_memory(capsule)->solver_memory;
    ecodrive_status_t status = ECODRIVE_OK;
    *iterations = hpipm->iter;
    if (hpipm->status == SUCCESS) {
        for (int k = 0; k < qp->stages; k++) {
            get_stage(capsule, qp, k);
        }
    } else {
        status = (hpipm->status == MAX_ITER) ? ECODRIVE_ITERATION_LIMIT : ECODRIVE_SOLVER_FAILED;
        /* A NaN would live on in HPIPM's memory. The generated reset allocates, and this does not. */
        ocp_nlp_solver_reset_qp_memory(capsule->nlp_solver, capsule->nlp_in, capsule->nlp_out);
    }
    return status;
}

void ecodrive_solver_release(ecodrive_workspace_t *workspace) {
    (void)ecodrive_ocp_acados_free(workspace->capsule);
    (void)ecodrive_ocp_acados_free_capsule(workspace->capsule);
    workspace->capsule = NULL;
}
