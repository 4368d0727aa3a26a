/* A force limit per mass: offset + power / v, held at the cap at low speed. */
typedef struct {
    ecodrive_real_t cap;
    ecodrive_real_t offset;
    ecodrive_real_t power;
} ecodrive_limit_t;

/*
 * One plan's inputs and model, per kilogram of inertia. Costs are in joules per kilogram at the
 * wheels, so that one more unit of force over a metre costs about 1.
 */
typedef struct {
    bool has_state;
    ecodrive_real_t position_m;
    ecodrive_real_t energy;
    ecodrive_real_t acceleration;
    ecodrive_real_t slope;
    int32_t gear; /* as the fast task reports it */
    bool may_eco_roll;
    ecodrive_leader_t leader;
    ecodrive_real_t set_speed_mps;
    ecodrive_real_t min_speed_mps;
    ecodrive_real_t max_speed_mps;
    bool has_arrival;
    bool keeps_time; /* or else the price of time stays as it is */
    ecodrive_real_t arrival_energy;

    ecodrive_real_t mass_kg;
    ecodrive_real_t per_kg;       /* of the mass and the rotating parts together */
    ecodrive_real_t weight_share; /* the part of that which gravity pulls on */
    ecodrive_real_t disturbance;  /* a resistance that the model lacks */
    ecodrive_real_t drag;         /* force per energy */
    ecodrive_real_t brake;
    ecodrive_real_t interruption_s; /* of the torque in each shift, with the lag after it */
    ecodrive_real_t max_acceleration;
    ecodrive_real_t max_deceleration;
    ecodrive_limit_t upper;
    ecodrive_limit_t lower;

    ecodrive_real_t cost_per_joule; /* drawn from the tank or the battery */
    ecodrive_real_t eur_per_cost;
    ecodrive_real_t idle_price;   /* per second */
    ecodrive_real_t spin_price;   /* per energy and metre */
    ecodrive_real_t corner_force; /* at no load; the prices below are of the force beyond it */
    ecodrive_real_t force_price;
    ecodrive_real_t force_weight;
    ecodrive_real_t corner_price;
    ecodrive_real_t corner_width;
    ecodrive_real_t comfort_weight;
    ecodrive_real_t jerk_weight;

    ecodrive_trip_t trip; /* the last good value of each field */
    ecodrive_settings_t settings;
} ecodrive_inputs_t;
