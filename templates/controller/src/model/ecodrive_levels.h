/* How driving fills and empties the battery, the motor's heat reserve and the brakes. */
#include "ecodrive_budget_tables.h"

/* A stage, driven at one speed. */
typedef struct {
    real speed_mps;
    real time_s;
} passage_t;

static inline passage_t passage_of(real length, real speed_mps) {
    const passage_t passage = {speed_mps, length / speed_mps};
    return passage;
}

/* Moves the levels on by a passage under a total wheel force. */
void ecodrive_levels_drive(ecodrive_levels_t *levels, passage_t passage, real force_n);

/* The wheel forces that the battery and the motor's heat allow, apart from the motor's curves. */
real ecodrive_levels_max_force(const ecodrive_levels_t *levels, passage_t passage);
real ecodrive_levels_min_force(const ecodrive_levels_t *levels, passage_t passage);

/* What holds the truck back before the service brakes do, as a positive force. */
real ecodrive_levels_holding_force(const ecodrive_levels_t *levels, passage_t passage);
