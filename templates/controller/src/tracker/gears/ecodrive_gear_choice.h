/* Which gear suits the truck. These rules have no memory. */
#include "ecodrive_motion.h"

/* A gear that is better than the present one, or that one. */
typedef struct {
    int32_t gear;
    bool is_forced; /* the present gear is out of its range */
    bool may_wait;  /* for shift_delay_s */
} candidate_t;

/* `gear` is 0 if none is in. A shift lets the road slow the truck for `interruption_s`. */
candidate_t ecodrive_gear_candidate(const ecodrive_calibration_t *calibration, int32_t gear,
    int32_t scheduled, const motion_t *now, const demand_t *demand, real interruption_s);
