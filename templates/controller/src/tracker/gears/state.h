typedef struct {
    int32_t gear;     /* asked for; 0 is neutral */
    int32_t previous; /* the gear before that, neutral aside */
    ecodrive_real_t since_s;
    ecodrive_real_t waited_s;       /* since another gear became better */
    ecodrive_real_t interruption_s; /* of the torque, as last timed; 0 before that */
    ecodrive_real_t timed_mps;      /* the speed at which the upshift that is being timed began */
    ecodrive_real_t timed_mps2;     /* and the road's pull against it; 0 if there is none */
    ecodrive_real_t min_mps;        /* since then */
    int32_t refused_calls;          /* for which an eco-roll that the truck ignored is remembered */
    bool was_in_neutral;            /* just before this gear */
    bool is_ignored;                /* the truck picks its own gears */
} ecodrive_gearbox_t;
