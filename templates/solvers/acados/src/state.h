/* The acados solver's memory, which init takes from the heap. */
/* Both sides of three bounds and two rows. */
#define ECODRIVE_MULTIPLIERS 10

typedef struct {
    struct ecodrive_ocp_solver_capsule *capsule;
    double multipliers[ECODRIVE_STAGES][ECODRIVE_MULTIPLIERS]; /* while they are shifted */
    int32_t max_iterations;
    int32_t iterations;
    int32_t is_warm; /* HPIPM holds the last QP's solution */
} ecodrive_workspace_t;
