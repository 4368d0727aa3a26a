/* The generated data: the vehicle's model, the spacing of the nodes, and the calibration. */
#include "ecodrive_tuning.h"

/* offset + power / v, held at the cap at low speed. */
typedef struct {
    real cap_n;
    real offset_n;
    real power_w;
} ecodrive_force_limit_t;

typedef struct {
    real mass_kg;
    real air_drag_kg_m;
    real rolling_resistance;
    real max_brake_force_n;
    real actuator_lag_s;
    real top_speed_mps;
    /*
     * The power drawn at wheel force F is p0 + p1 v^3 + v (p2 U + p3 U^2 + p4 hypot(W, corner)),
     * where U is F less the offset, and W is F less the force at which a motor rolls.
     */
    real p0;
    real p1;
    real p2;
    real p3;
    real p4;
    real force_offset_n;
    real corner_n;
    real rolling_force_n;
    ecodrive_force_limit_t upper_limit;
    ecodrive_force_limit_t lower_limit;
    bool holds_force; /* or else it tracks the planned speed tightly, as the paper does */
} ecodrive_model_t;

/* One gear's wheel forces, at even steps from its lowest speed to its highest. */
typedef struct {
    real min_speed_mps; /* below it only first gear may slip its clutch */
    real max_speed_mps;
    real max_force_n[ECODRIVE_FORCE_POINTS];
    real min_force_n[ECODRIVE_FORCE_POINTS];       /* fuel cut, or full recuperation */
    real retarding_force_n[ECODRIVE_FORCE_POINTS]; /* the same with the retarder */
} ecodrive_gear_t;

typedef struct {
    real shift_time_s;
    real open_force_n;                         /* the driveline's drag with the clutch open */
    real rotating_mass_kg[ECODRIVE_GEARS + 1]; /* by gear; 0 has the wheels alone */
    ecodrive_gear_t gears[ECODRIVE_GEARS];     /* first gear first */
    bool spares_brakes;                        /* by a lower gear on descents */
    bool may_derate;                           /* a motor can give less than the tables say */
} ecodrive_driveline_t;

/* The best gear, with a row per speed and a column per total wheel force, in runs of one gear. */
typedef struct {
    real speed_step_mps;
    real min_force_n;
    real force_step_n;
    uint16_t first_run[ECODRIVE_GEAR_MAP_ROWS];
    uint8_t runs[ECODRIVE_GEAR_MAP_RUNS][2]; /* the last column of each, and its gear */
} ecodrive_gear_map_t;

/* Nodes sit at multiples of a step that doubles from each level to the next. */
typedef struct {
    real finest_step_m;
    real shortest_stage_m;
    real level_start_m[ECODRIVE_GRID_LEVELS]; /* ahead of the vehicle */
} ecodrive_spacing_t;

extern const ecodrive_calibration_t ecodrive_calibration; /* the one in the A2L file */
extern const ecodrive_model_t ecodrive_model;
extern const ecodrive_driveline_t ecodrive_driveline;
extern const ecodrive_gear_map_t ecodrive_gear_map;
extern const ecodrive_spacing_t ecodrive_spacing;
