/*
 * Wraps the acados controller's solver file, which is included as original.h. It keeps the last QP
 * with its first iterate and its solution, and the CPU time that HPIPM alone took.
 */
#define _POSIX_C_SOURCE 200809L
#include <time.h>

#define ecodrive_solver_step original_step
#define ocp_qp_hpipm timed_hpipm
#include "original.h"
#undef ecodrive_solver_step
#undef ocp_qp_hpipm

double probe_rows[PROBE_ROWS][ECODRIVE_STAGES + 1];
double probe_us;
int probe_solves;

int ocp_qp_hpipm(void *config, void *in, void *out, void *options, void *memory, void *work);

static double cpu_us(void) {
    struct timespec now;
    (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (1e6 * (double)now.tv_sec) + (1e-3 * (double)now.tv_nsec);
}

int timed_hpipm(void *config, void *in, void *out, void *options, void *memory, void *work) {
    const double began = cpu_us();
    const int status = ocp_qp_hpipm(config, in, out, options, memory, work);
    probe_us += cpu_us() - began;
    return status;
}

ecodrive_status_t ecodrive_solver_step(ecodrive_workspace_t *workspace, const ecodrive_qp_t *qp,
    const int16_t *origin, ecodrive_iterate_t *iterate, ecodrive_scratch_t *scratch) {
    const ecodrive_iterate_t first = *iterate;
    const ecodrive_status_t status = original_step(workspace, qp, origin, iterate, scratch);
    probe_solves++;
    for (int k = 0; k < ECODRIVE_STAGES; k++) {
        const double values[] = {PROBE_VALUES};
        for (int row = 0; row < PROBE_ROWS; row++) {
            probe_rows[row][k] = values[row];
        }
    }
    return status;
}
