/* The acados solver's memory, which init takes from the heap. */
#ifndef ECODRIVE_WORKSPACE_H
#define ECODRIVE_WORKSPACE_H

typedef struct {
    struct ecodrive_ocp_solver_capsule *capsule;
    int32_t is_warm;
} ecodrive_workspace_t;

#endif
