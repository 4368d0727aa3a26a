#include "loads.h"

#define PULLING_LOADS (MOST_LOADS - 1 - OVERRUN_LOADS)

loads_t loads_at(const truck_t *truck, int gear, double speed_mps) {
    const double low_n = truck_min_force(truck, gear, speed_mps);
    const double high_n = truck_max_force(truck, gear, speed_mps);
    /* Fuel cut, no force and full load are always among them. A motor's losses turn corners in
     * overrun, so there it gets every load of the plant's table. */
    const int overrun = truck->is_diesel ? 2 : OVERRUN_LOADS;
    loads_t loads = {.count = gear == 0 ? 1 : overrun + 1 + PULLING_LOADS};
    for (int i = 0; i < loads.count; i++) {
        const int step = i - overrun;
        loads.force_n[i] = step < 0 ? -low_n * step / overrun : high_n * step / PULLING_LOADS;
        loads.power_w[i] = truck_power(truck, gear, speed_mps, loads.force_n[i]);
    }
    return loads;
}

double loads_power(const loads_t *loads, int near, double force_n) {
    int i = near;
    while (i > 0 && loads->force_n[i] > force_n) {
        i--;
    }
    while (i < loads->count - 1 && loads->force_n[i + 1] <= force_n) {
        i++;
    }
    if (i == loads->count - 1 || force_n <= loads->force_n[i]) {
        return loads->power_w[i];
    }
    const double share =
        (force_n - loads->force_n[i]) / (loads->force_n[i + 1] - loads->force_n[i]);
    return loads->power_w[i] + share * (loads->power_w[i + 1] - loads->power_w[i]);
}
