#include "road.h"

int road_stretch(const road_t *road, double position_m, int near) {
    const int last = road->count - 2;
    int k = near < 0 ? 0 : (near > last ? last : near);
    while (k > 0 && position_m < road->distance_m[k]) {
        k--;
    }
    while (k < last && position_m >= road->distance_m[k + 1]) {
        k++;
    }
    return k;
}

double road_height(const road_t *road, double position_m, int near) {
    const int k = road_stretch(road, position_m, near);
    const double *distance = road->distance_m + k;
    const double *height = road->elevation_m + k;
    const double share = (position_m - distance[0]) / (distance[1] - distance[0]);
    return height[0] + share * (height[1] - height[0]);
}
