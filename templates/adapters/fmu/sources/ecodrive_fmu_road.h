/* Reads the FMU's road from a CSV file. */
#include <stdbool.h>

#include "ecodrive.h"

#define ROAD_COLUMNS 6

typedef struct {
    ecodrive_road_t road;
    ecodrive_real_t *columns[ROAD_COLUMNS];
    ecodrive_real_t *lowered_mps;
    long capacity;
} ecodrive_fmu_road_t;

/* Fills a road that is all zero. Returns NULL, or what is wrong at `line`; then free the road. */
const char *ecodrive_fmu_road_read(ecodrive_fmu_road_t *road, const char *path, long *line);

/* The road with every limit lower by a margin. It is valid until the next such call. */
ecodrive_road_t ecodrive_fmu_road_lowered(ecodrive_fmu_road_t *road, ecodrive_real_t margin_mps);

bool ecodrive_fmu_road_equals(const ecodrive_fmu_road_t *one, const ecodrive_fmu_road_t *other);

void ecodrive_fmu_road_free(ecodrive_fmu_road_t *road);
