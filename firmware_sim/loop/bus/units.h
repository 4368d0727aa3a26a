/* The truck's J1939 units: engine, retarder, brakes and gearbox. */
#ifndef UNITS_H
#define UNITS_H

#include "driver.h"
#include "interface.h"
#include "wire.h"

#define ENGINE_SPEEDS 16
#define ENGINE_TORQUES 257

/* The last request that a unit took. */
typedef struct {
    bool is_on;
    double value;
    int64_t at_us;
} held_request_t;

typedef struct {
    /* By gear from first, at even speeds over its range. */
    const double *force_n;     /* at net torques from -top_nm to top_nm */
    const double *friction_nm; /* positive; 0 for a motor */
    double top_nm;
    double reference_nm;
    double retarder_reference_nm;

    int64_t mass_from_us;
    bool has_foreign_sender;

    held_request_t engine, retarder, brakes, gearbox;
    int64_t bad_frames; /* that we were sent: a wrong checksum, or a value out of range */

    int64_t due_us[6];
    int next_packet;
    int sent_gear, sent_shifting, sent_engaged; /* a change is sent at once */
    bool has_told_engaged;                      /* the last state has reached the adapter */
} units_t;

/*
 * Sends what is due, from signals that faults may have spoilt. One that is NaN is sent as not
 * available, one that is otherwise out of range as an error, and minus infinity silences its
 * sender.
 */
void units_send(units_t *units, wire_t *wire, const plant_t *plant, const inputs_t *signals);

void units_receive(units_t *units, const frame_t *frame, int64_t now_us);

/* What the plant is to do. Returns false if the engine has no request, so that the driver drives.
 */
bool units_command(const units_t *units, const plant_t *plant, int64_t now_us, command_t *command);

#endif
