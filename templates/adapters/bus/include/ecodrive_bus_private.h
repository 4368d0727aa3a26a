/* The layout of the bus adapter's state. Include ecodrive_bus.h, not this file. */

/* The most points of the road that a plan is given from the map. */
#ifndef ECODRIVE_BUS_POINTS
#define ECODRIVE_BUS_POINTS 184
#endif
/* How many frames of other paths are kept, for when the truck turns onto one. A power of two. */
#ifndef ECODRIVE_BUS_SPARE_FRAMES
#define ECODRIVE_BUS_SPARE_FRAMES 128U
#endif

#define ECODRIVE_BUS_READINGS 13
#define ECODRIVE_BUS_TRACKS 3
#define ECODRIVE_BUS_CELLS 1024

/* One J1939 signal. */
typedef struct {
    uint32_t good_at_us;
    uint16_t raw;  /* the last good value */
    bool is_known; /* that value has not timed out */
    bool is_good;  /* and no bad one has come since */
} ecodrive_bus_reading_t;

typedef struct {
    ecodrive_bus_reading_t readings[ECODRIVE_BUS_READINGS];
    ecodrive_real_t mass_kg; /* 0 until CVW arrives */
    ecodrive_real_t reference_torque_nm;
    uint32_t next_packet; /* of EC1; 0 while none is under way */
} ecodrive_bus_truck_t;

typedef struct {
    int32_t place_m;
    uint32_t value;
} ecodrive_bus_point_t;

/* The eight bytes of an ADASIS frame, as one number. */
typedef struct {
    uint32_t high;
    uint32_t low;
} ecodrive_bus_bits_t;

/* Places are on the adapter's axis, which no wrap of the offsets and no change of path moves. */
typedef struct {
    uint32_t lost_frames; /* by the gaps in their counters */
    uint32_t news;        /* counts the changes that call for a plan */
    int32_t whole_m;      /* the truck's place */
    ecodrive_real_t fraction_m;
    ecodrive_real_t correction_m; /* still to be added to it */
    ecodrive_real_t map_error_m;  /* what whole metres leave of the map's place on the axis */
    int32_t fixes;                /* that it is the mean of */
    ecodrive_real_t scatter_m;    /* the mean size of the positions' innovations */
    uint32_t path;                /* 0 off the map */
    int32_t turn_offset;          /* the truck's, on a new path */
    bool must_reset;
    bool is_turning; /* the queue has not yet been searched for that path */
    uint32_t last_offset;
    uint32_t positioned_at_us;
    bool is_positioned;
    bool is_in_mph;
    int32_t start_m; /* of the cells, a little behind the truck */
    int32_t start_offset;
    int32_t end_m;                                    /* the furthest point */
    int32_t planned_end_m;                            /* the slow task writes this one */
    ecodrive_bus_point_t passed[ECODRIVE_BUS_TRACKS]; /* the last before the start */
    uint16_t cells[ECODRIVE_BUS_CELLS];
    uint8_t counters[ECODRIVE_BUS_TRACKS]; /* 1 more than the last; 0 before the first */
    /* A queue of other paths' frames. Those before `spare_old` came before `spare_aged_m`. */
    uint32_t spare_first;
    uint32_t spare_old;
    uint32_t spare_end;
    int32_t spare_aged_m;
    ecodrive_bus_bits_t spare[ECODRIVE_BUS_SPARE_FRAMES];
} ecodrive_bus_horizon_t;

/* One message that we send. */
typedef struct {
    uint32_t due_us;
    uint8_t counter;
    uint8_t releases_left;
    bool is_active;
} ecodrive_bus_channel_t;

typedef struct {
    ecodrive_bus_channel_t engine;
    ecodrive_bus_channel_t retarder;
    ecodrive_bus_channel_t brakes;
    ecodrive_bus_channel_t gearbox;
    int32_t gear;         /* that was last sent */
    int32_t driving_gear; /* the last one other than neutral */
    bool has_opened;      /* we asked for neutral, and no gear has been seen since */
    uint32_t opened_at_us;
} ecodrive_bus_requests_t;

typedef struct {
    uint32_t ticks; /* counts the fast task's calls, so that the slow one notices them */
    uint32_t now_us;
    uint32_t period_us;
    uint32_t control_due_us;
    bool has_started;
    ecodrive_real_t filtered_mps;
    int32_t slope_ends_m;
} ecodrive_bus_clock_t;

/* The slow task's own. */
typedef struct {
    bool has_planned;
    bool is_busy;
    bool had_road;
    uint32_t begun_at_us;
    uint32_t news;
    ecodrive_real_t set_speed_mps;
    ecodrive_real_t max_speed_mps;
    ecodrive_real_t road[3 * ECODRIVE_BUS_POINTS];
} ecodrive_bus_planning_t;
