/* The speed envelope: the lower and the upper bound on each node's energy, always absolute. */
typedef struct {
    ecodrive_real_t min[ECODRIVE_STAGES + 1];
    ecodrive_real_t max[ECODRIVE_STAGES + 1];
} ecodrive_envelope_t;

/* What has been learnt of the vehicle ahead, and where it was at the last plan. */
typedef struct {
    ecodrive_real_t power; /* per mass; 0 while there is none */
    ecodrive_real_t set_speed_mps;
    ecodrive_real_t position_m;
    ecodrive_real_t speed_mps;
    ecodrive_real_t resistance;
} ecodrive_leader_model_t;
