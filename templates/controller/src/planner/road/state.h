/* Solvers work on whole blocks of stages. Those past the horizon's end are made inert. */
#define ECODRIVE_BLOCK 16
#define ECODRIVE_CAPACITY                                                                          \
    (((ECODRIVE_STAGES + (ECODRIVE_BLOCK - 1)) / ECODRIVE_BLOCK) * ECODRIVE_BLOCK)

/* A reading of the caller's road from start_m to end_m. */
typedef struct {
    ecodrive_road_t road;
    int32_t max_stages;
    int32_t first; /* the point at or behind the start */
    int32_t point; /* the last that was read; at the end, the one at or past end_m */
    ecodrive_real_t start_m;
    ecodrive_real_t end_m;
    ecodrive_real_t posted_mps;
    ecodrive_real_t fault_m; /* the nearest bad distance or limit */
} ecodrive_reader_t;

/* What the reader finds: zones of one speed limit each. */
typedef struct {
    int32_t last;
    ecodrive_real_t start_m[ECODRIVE_STAGES + 1];
    ecodrive_real_t limit_mps[ECODRIVE_STAGES + 1];
} ecodrive_zones_t;

/* Where the nodes of the next grid lie. */
typedef struct {
    int32_t stages;
    int32_t arrival_node; /* 0 unless the arrival is one of them */
    int32_t zones;        /* that they cover */
    int16_t zone_end[ECODRIVE_STAGES];
    ecodrive_real_t position[ECODRIVE_STAGES + 1];
} ecodrive_nodes_t;

/* The road's own values at those nodes. */
typedef struct {
    ecodrive_real_t fault_m; /* the nearest that is bad */
    ecodrive_real_t height_m[ECODRIVE_STAGES + 1];
    bool has_min_speed;
    ecodrive_real_t min_speed_mps[ECODRIVE_STAGES + 1]; /* as posted from each node on */
} ecodrive_samples_t;

/* The road in stages. Stage k runs from node k to node k + 1. */
typedef struct {
    int32_t stages;
    int32_t arrival_node;
    ecodrive_real_t position[ECODRIVE_STAGES + 1];
    ecodrive_real_t resistance[ECODRIVE_STAGES]; /* grade, rolling and disturbance; not the air */
} ecodrive_grid_t;

/* The road on its way from the caller's points to a grid. */
typedef struct {
    ecodrive_zones_t zones;
    ecodrive_nodes_t nodes;
    ecodrive_samples_t samples;
} ecodrive_preview_t;
