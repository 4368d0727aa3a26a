/* A truck's data, sampled from its maps. Units are SI, forces are at the wheels, and gears count
 * from 1. Gear 0 is neutral. */
#ifndef TRUCK_H
#define TRUCK_H

#include <stdbool.h>

extern const double GRAVITY_MPS2;

#define TABLE_SPEEDS 128
/* A table of loads runs from min_force to no force in OVERRUN_LOADS steps, then to max_force. */
#define OVERRUN_LOADS 24
#define TABLE_LOADS 73

/* Values at even steps, linear between them and held past the ends. */
typedef struct {
    double first;
    double per_step; /* one over the step */
    double value[TABLE_SPEEDS];
} curve_t;

/* The curves and tables of a gear share their speeds, which end at the governor's. */
typedef struct {
    double ratio_rad_m;
    double lowest_mps;  /* below it the clutch slips */
    double highest_mps; /* the top of its range */
    curve_t max_force_n;
    curve_t min_force_n;       /* at fuel cut, or at full recuperation */
    curve_t retarder_force_n;  /* negative, on top of that */
    curve_t continuous_high_n; /* what a motor can keep up */
    curve_t continuous_low_n;
    const double *power_w;      /* TABLE_SPEEDS rows of TABLE_LOADS */
    const double *overload_1_s; /* likewise: the share of a motor's heat reserve. NULL without */
} gear_t;

typedef struct {
    double capacity_j; /* 0 without a battery model */
    double min_soc_percent;
    double max_soc_percent;
    double loss_per_w; /* times the squared power */
    curve_t charge_w;  /* over the charge in percent */
    curve_t discharge_w;
} battery_t;

typedef struct {
    double mass_kg;
    double rolling_resistance;
    double max_brake_force_n;
    double shift_time_s;
    double actuator_lag_s; /* of the machine and the retarder */
    double brake_lag_s;    /* of the service brakes */
    double dead_time_s;
    double drive_gain;            /* delivered over requested. Below 1 it weakens full load too */
    double brake_gain;            /* of cold service brakes */
    double brake_fade;            /* the share of that which is lost at their heat capacity */
    double brake_heat_capacity_j; /* INFINITY without a limit */
    double brake_cooling_w;
    double wheel_mass_kg;        /* what the wheels add to the mass in accelerating */
    double engine_inertia_kg_m2; /* of all machines */
    double idle_rad_s;
    double idle_power_w;   /* with the clutch open */
    double marginal_power; /* watts drawn for one more at the shaft */
    bool is_diesel;
    int gears;
    const gear_t *gear;           /* gear[1] to gear[gears] */
    const curve_t *air_drag_kg_m; /* over the air speed, whose square it multiplies */
    const curve_t *open_force_n;  /* over the speed */
    const battery_t *battery;
} truck_t;

double curve_at(const curve_t *curve, double place);

/* Whether the gear keeps the shaft in its range. Only first gear may slip. */
bool truck_usable(const truck_t *truck, int gear, double speed_mps);
/* So far above its range that the governor has cut the drive. */
bool truck_over_revs(const truck_t *truck, int gear, double speed_mps);

/* In neutral, max_force and min_force are the driveline's drag, and there is no retarder. */
double truck_max_force(const truck_t *truck, int gear, double speed_mps);
double truck_min_force(const truck_t *truck, int gear, double speed_mps);
double truck_retarder_force(const truck_t *truck, int gear, double speed_mps);

/* Of the fuel, or at the battery's terminals. Brakes take any force below min_force. */
double truck_power(const truck_t *truck, int gear, double speed_mps, double force_n);
double truck_overload_rate(const truck_t *truck, int gear, double speed_mps, double force_n);

/* With what turns in that gear. */
double truck_inertial_mass(const truck_t *truck, int gear);

/* Drawn to bring the engine to its speed in another gear. In neutral it idles. */
double truck_run_up_j(const truck_t *truck, int from, int to, double speed_mps);

double truck_air_drag(const truck_t *truck, double air_speed_mps);

/* Air, rolling and grade. The slope is the sine of the road's angle. */
double truck_resistance(const truck_t *truck, double air_speed_mps, double slope);

#endif
