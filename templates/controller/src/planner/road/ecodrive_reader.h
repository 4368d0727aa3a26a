/* Reads the caller's points into zones of one speed limit each. */
#include "ecodrive_inputs.h"

/* Keeps the caller's pointers until the plan is made. `road` may be NULL. */
void ecodrive_reader_open(ecodrive_reader_t *reader, const ecodrive_road_t *road);

/* Finds start_m on the road. Returns OK, NO_PREVIEW or BAD_INPUT. */
ecodrive_status_t ecodrive_reader_start(ecodrive_reader_t *reader, const ecodrive_inputs_t *inputs,
    real start_m, int32_t max_stages, ecodrive_zones_t *zones);

/* Reads a bounded number of points, and says whether that was all. */
bool ecodrive_reader_step(
    ecodrive_reader_t *reader, const ecodrive_inputs_t *inputs, ecodrive_zones_t *zones);

/* The interval that holds a position, among points that were read. */
int32_t ecodrive_reader_find(const real *distance, int32_t low, int32_t high, real position);
