/* Twins get the same calls, while a third instance and another controller get others between. */
#include <stdio.h>

#include "first.h"
#include "second.h"

#define DRIVE(name, controller, speed, request)                                                    \
    {                                                                                              \
        const name##_real_t distance[] = {0, 3000, 9000}, elevation[] = {0, 30, 0};                \
        const name##_road_t road = {3, distance, elevation};                                       \
        const name##_trip_t trip = {40000, speed, 10, 25};                                         \
        const name##_state_t state = {100 * call, speed};                                          \
        if ((name##_plan(&controller, &state, &trip, &road, NULL) != 0) ||                         \
            (name##_control(&controller, &state, &request) != 0)) {                                \
            return 1;                                                                              \
        }                                                                                          \
    }

int main(void) {
    static first_t diesels[3];
    static second_t electrics[3];
    first_calibration_t diesel_calibration;
    second_calibration_t electric_calibration;
    first_request_t diesel[3];
    second_request_t electric[3];
    first_default_calibration(&diesel_calibration);
    second_default_calibration(&electric_calibration);
    for (int i = 0; i < 3; i++) {
        first_init(&diesels[i], &diesel_calibration);
        second_init(&electrics[i], &electric_calibration);
    }
    for (int call = 0; call < 10; call++) {
        for (int i = 0; i < 3; i++) {
            DRIVE(first, diesels[i], (i == 1) ? 15 : 22, diesel[i])
            DRIVE(second, electrics[i], (i == 1) ? 15 : 22, electric[i])
        }
        if ((diesel[0].force_n != diesel[2].force_n) || (diesel[0].force_n == diesel[1].force_n) ||
            (electric[0].force_n != electric[2].force_n)) {
            return 2;
        }
    }
    printf("twins agree, gears %d and %d\n", diesel[0].gear, electric[0].gear);
}
