/*
 * The sources are written for acados 0.2.2. On 0.6.0, which is told by a header that the older one
 * lacks, this turns their calls into the newer ones. Each caller has a `capsule` in scope.
 */
#include <string.h>

#include "acados_c/external_function_interface.h"
#include "acados_c/ocp_nlp_interface.h"

#if defined(__has_include)
#if __has_include("acados/ocp_nlp/ocp_nlp_qpscaling.h")
#define ECODRIVE_NEWER_ACADOS
#endif
#endif

#ifdef ECODRIVE_NEWER_ACADOS

static inline ocp_nlp_config *config_with_relaxed_plan(ocp_nlp_plan_t plan) {
    plan.relaxed_ocp_qp_solver_plan = plan.ocp_qp_solver_plan;
    return ocp_nlp_config_create(plan);
}

static inline void create_function(external_function_param_casadi *function, int parameters) {
    external_function_opts options;
    external_function_opts_set_to_default(&options);
    external_function_param_casadi_create(function, parameters, &options);
}

/* The globalisation has become part of the plan, where a fixed step is the default. */
static inline void set_renamed(
    ocp_nlp_config *config, void *options, const char *name, void *value) {
    if (strcmp(name, "full_step_dual") == 0) {
        ocp_nlp_solver_opts_set(config, options, "globalization_full_step_dual", value);
    } else if (strcmp(name, "step_length") == 0) {
        ocp_nlp_solver_opts_set(config, options, "globalization_fixed_step_length", value);
    } else if (strcmp(name, "globalization") != 0) {
        ocp_nlp_solver_opts_set(config, options, name, value);
    }
}

#define ocp_nlp_config_create config_with_relaxed_plan
#define external_function_param_casadi_create create_function
#define ocp_nlp_solver_opts_set set_renamed
#define ocp_nlp_constraints_model_set(config, dims, in, ...)                                       \
    ocp_nlp_constraints_model_set(config, dims, in, capsule->nlp_out, __VA_ARGS__)
#define ocp_nlp_out_set(config, dims, out, ...)                                                    \
    ocp_nlp_out_set(config, dims, out, capsule->nlp_in, __VA_ARGS__)
#define ocp_nlp_solver_create(...) ocp_nlp_solver_create(__VA_ARGS__, capsule->nlp_in)
#define ocp_nlp_get(config, ...) ocp_nlp_get(__VA_ARGS__)

#endif
