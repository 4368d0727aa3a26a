/* The speed envelope: the lower and the upper bound on each node's energy, always absolute. */
typedef struct {
    ecodrive_real_t min[ECODRIVE_STAGES + 1];
    ecodrive_real_t max[ECODRIVE_STAGES + 1];
} ecodrive_envelope_t;
