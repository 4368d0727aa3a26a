/* The truck in time: actuators, gearbox, brakes and battery. */
#ifndef PLANT_H
#define PLANT_H

#include "road.h"
#include "truck.h"

#define DEAD_STEPS 1024

/* A copy of it is a second truck in the same state. */
typedef struct {
    const truck_t *truck;
    const road_t *road;
    double head_wind_mps;
    double step_s;
    double grip_g;                /* what the tyres carry, over their load. It may change */
    double shelter;               /* the share of the air drag that a slipstream takes away */
    double charge_cutoff_percent; /* where the battery's management ends recuperation */

    double time_s;
    double position_m;
    double speed_mps;
    double slope;        /* the mean over the coming step */
    int stretch;         /* of the road, here */
    int gear;            /* that is in, or coming in */
    double shift_left_s; /* above 0 while a shift cuts the drive */
    double soc_percent;
    double brake_heat_j;
    double overload; /* the share of the motor's heat reserve that is used */
    bool derated;

    /* Over the last step. */
    double acceleration_mps2;
    double force_n;
    double brake_force_n; /* of the service brakes, positive */
    double power_w;       /* of the fuel, or at the battery's terminals */
    bool drive_was_cut;   /* by a shift */

    double demand_n;       /* the request after dead time, gain and lag */
    double brake_demand_n; /* the service brakes' part of it, negative */
    double follows;        /* the share of its way that the lag goes in a step */
    double brake_follows;
    double setpoint_mps2; /* of the truck's own control of the acceleration */
    double run_up_j;      /* still to be paid for the shift under way */
    int dead_steps;
    int oldest;
    double requests_n[DEAD_STEPS];
} plant_t;

/* Sets it rolling steadily at the road's start, with cold brakes and a full battery. Its first step
 * takes any gear without a torque interruption. */
void plant_start(plant_t *plant, const truck_t *truck, const road_t *road, double head_wind_mps,
    double step_s, double speed_mps);

/* Follows a request for one step, or to the road's end. The force is the total at the wheels. A
 * shift under way is finished first, and a gear that would over-rev is refused. */
void plant_step(plant_t *plant, double force_n, int gear);

/* A driver's foot gives exactly this acceleration, on a slipping clutch. */
void plant_guide(plant_t *plant, double acceleration_mps2, int gear);

double plant_resistance(const plant_t *plant);

/* The most that the tyres carry, either way, and the most that the service brakes give now. */
double plant_grip_force(const plant_t *plant);
double plant_max_brake_force(const plant_t *plant);

/* The request that settles at this force. The truck's own controls have integrators and are tuned
 * to it, so they find this, whatever the gains. */
double plant_request_for(const plant_t *plant, double force_n);

/* The share of its way that a first-order lag goes in a step. */
double plant_lag_share(const plant_t *plant, double lag_s);

/* truck_max_force and truck_min_force now, within what battery and motor heat allow. */
double plant_max_force(const plant_t *plant, int gear);
double plant_min_force(const plant_t *plant, int gear);

#endif
