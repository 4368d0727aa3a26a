/* The truck's own place, the chargers ahead, and the arrival. */
#define ECODRIVE_DAY_PLACES (ECODRIVE_MAX_CHARGERS + 2)

typedef struct {
    ecodrive_real_t driven_s;
    ecodrive_real_t today_s;
    bool has_first_part;
} ecodrive_day_clocks_t;

/* What braking for a stop and pulling away add to driving past. */
typedef struct {
    ecodrive_real_t halting_s;
    ecodrive_real_t launching_s;
    ecodrive_real_t percent;
    ecodrive_real_t energy_j;
} ecodrive_day_halt_t;

/* The problem. Section k ends at place k. */
typedef struct {
    ecodrive_itinerary_settings_t settings;
    ecodrive_progress_t progress;
    ecodrive_day_halt_t halt;
    int32_t last; /* the arrival's place */
    ecodrive_charger_t places[ECODRIVE_DAY_PLACES];
    ecodrive_section_t sections[ECODRIVE_DAY_PLACES];
    bool is_kept[ECODRIVE_DAY_PLACES]; /* the last itinerary stopped there */
} ecodrive_day_t;

/* The stops that are chosen, by place. */
typedef struct {
    ecodrive_real_t cost_s;
    ecodrive_real_t departure_percent[ECODRIVE_DAY_PLACES];
    int8_t rest[ECODRIVE_DAY_PLACES]; /* below 0 where the truck drives past */
} ecodrive_day_choice_t;

/* A model truck, which drives each section twice over: half full, and full. */
typedef struct {
    ecodrive_real_t mass_kg;
    ecodrive_real_t bias_n;
    ecodrive_real_t speed_mps;
    ecodrive_real_t energy_j;
    ecodrive_real_t time_s; /* in this section, as are the rest */
    ecodrive_real_t drop_percent;
    ecodrive_real_t peak_percent;
    ecodrive_real_t room_percent;
    ecodrive_levels_t half;
    ecodrive_levels_t brimming;
} ecodrive_day_truck_t;

/* The truck when an itinerary began. */
typedef struct {
    ecodrive_real_t position_m;
    ecodrive_real_t speed_mps;
    ecodrive_real_t soc_percent;
} ecodrive_day_fix_t;

typedef struct {
    ecodrive_road_t road;
    const ecodrive_wait_t *waits;
    int32_t wait_count;
    int32_t wait;
    int32_t point;
    int32_t place; /* 0 while it goes over the road since the last fix */
    ecodrive_real_t position_m;
    ecodrive_day_truck_t truck;
    ecodrive_day_fix_t fix;
    ecodrive_real_t bias_n;
    ecodrive_real_t learnt_over_m;
    ecodrive_real_t learning_m; /* since the last fix */
} ecodrive_day_survey_t;

/* One way to come to a stop. How far to charge there is left to the labels that follow it. */
typedef struct {
    uint16_t parent;
    uint16_t soc_counts; /* on arrival */
    uint8_t place;
    int8_t rest;
} ecodrive_day_label_t;

/*
 * A label for the place in hand. To leave with the charge x costs the greatest of least_s,
 * resting_s + price x, and charging_s + price x + the time to charge from empty to x.
 */
typedef struct {
    ecodrive_real_t least_s;
    ecodrive_real_t resting_s;
    ecodrive_real_t charging_s;
    ecodrive_day_label_t label;
    uint8_t reach;       /* the last place before a break is due */
    uint8_t daily_reach; /* the same for the daily rest */
    bool has_first_part;
} ecodrive_day_offer_t;

typedef struct {
    int32_t count;
    int32_t capacity;
    ecodrive_real_t first_part_s; /* what the first part of a break saves later */
    ecodrive_real_t regret_s;     /* the most that was lost by making room */
    ecodrive_day_offer_t offers[ECODRIVE_DAY_FRONT + 1];
} ecodrive_day_front_t;

/* The time to charge from empty, at even steps from 0 to 100 percent. */
typedef struct {
    ecodrive_real_t time_s[ECODRIVE_DAY_LEVELS];
} ecodrive_day_curve_t;

/* A leg from one label to the place in hand, while its charges are tried. */
typedef struct {
    bool is_open;
    bool has_best;
    ecodrive_day_clocks_t clocks; /* at its end */
    ecodrive_real_t cost_s;       /* with no charging */
    ecodrive_real_t free_s;       /* on the charger's curve, where the rest ends */
    ecodrive_real_t soc_percent;
    ecodrive_real_t level_percent;
    ecodrive_real_t max_percent;
    ecodrive_day_offer_t best;
} ecodrive_day_trial_t;

typedef struct {
    int32_t pass;
    int32_t place;
    int32_t parent;
    int32_t first_parent; /* those before it would pass a stop that must be made */
    int32_t from;         /* the place that from_curve is for */
    int32_t count;
    ecodrive_real_t penalty_s;
    ecodrive_day_trial_t trial;
    ecodrive_day_curve_t from_curve;
    ecodrive_day_curve_t to_curve;
    ecodrive_day_front_t front;
    /* Until its rest ends. Apart from the labels, which it would pad. */
    ecodrive_real_t cost_s[ECODRIVE_DAY_LABELS];
    ecodrive_day_label_t labels[ECODRIVE_DAY_LABELS];
} ecodrive_day_search_t;

typedef struct {
    uint32_t initialised;
    int32_t stage;
    int32_t first_charger; /* the caller's index of place 1 */
    int32_t kept_stops;    /* of the last itinerary, that lie ahead */
    ecodrive_real_t min_speed_mps;
    ecodrive_day_t day;
    ecodrive_day_choice_t choice;
    ecodrive_day_survey_t survey;
    ecodrive_day_search_t search;
} ecodrive_itinerary_t;
