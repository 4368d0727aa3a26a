/* The standalone solver's memory. */
#define ECODRIVE_CONSTRAINTS 6

/* What is kept of a block of stages. One array per quantity, so that the work on it vectorises. */
typedef struct {
    ecodrive_real_t root[ECODRIVE_CONSTRAINTS][ECODRIVE_BLOCK]; /* of each constraint's stiffness */
    /*
     * The step of a stage's acceleration is offset + by_energy x + by_acceleration a, in the steps
     * of its first energy and of the acceleration before. The offsets wait in the scratch.
     */
    ecodrive_real_t by_energy[ECODRIVE_BLOCK];
    ecodrive_real_t by_acceleration[ECODRIVE_BLOCK];
} ecodrive_block_t;

/* The cost of all later stages, in the steps of a node's energy and of the acceleration before. */
typedef struct {
    ecodrive_real_t xx;
    ecodrive_real_t xa;
    ecodrive_real_t aa;
    ecodrive_real_t determinant;
    ecodrive_real_t x;
    ecodrive_real_t a;
    ecodrive_real_t decrement; /* twice what their own steps take off it */
} ecodrive_cost_to_go_t;

/* The step of a node's energy and of the acceleration before it. */
typedef struct {
    ecodrive_real_t x;
    ecodrive_real_t a;
} ecodrive_step_t;

typedef struct {
    ecodrive_block_t blocks[ECODRIVE_CAPACITY / ECODRIVE_BLOCK];
    ecodrive_real_t barrier; /* 0 while the blocks hold nothing to start from */

    /* The step under way. The border lies between the near end and the far stages. */
    int32_t has_step;
    ecodrive_real_t decrement;
    ecodrive_cost_to_go_t far_cost;
    ecodrive_step_t border_step;

    /* The solve under way. */
    int32_t max_iterations;
    int32_t iterations;
    int32_t repeats; /* of the step at the near end */
    int32_t crawled; /* iterations since the barrier last moved */
} ecodrive_workspace_t;
