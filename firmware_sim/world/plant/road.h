/* A road: the height is linear between its points, and a speed holds until the next one. */
#ifndef ROAD_H
#define ROAD_H

typedef struct {
    int count; /* at least 2 */
    const double *distance_m;
    const double *elevation_m;
    const double *min_speed_mps; /* 0 where there is none */
    const double *max_speed_mps; /* INFINITY where there is none; creep speed around a stop */
} road_t;

/* The k from 0 to count - 2 whose stretch holds the place. The search walks from `near`. */
int road_stretch(const road_t *road, double position_m, int near);

/* The first and the last stretch go on past the ends. */
double road_height(const road_t *road, double position_m, int near);

#endif
