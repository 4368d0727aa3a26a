/* What ecodrive's simulator and profiler need beside the interface. Not for the target. */
#define _POSIX_C_SOURCE 200809L

#include <stdlib.h>
#include <time.h>
#if defined(__GLIBC__)
#include <malloc.h>
#endif

#include "ecodrive.h"

/* -1 where the C library cannot tell. */
static int64_t heap_in_use(void) {
#if defined(__GLIBC__) && ((__GLIBC__ > 2) || (__GLIBC_MINOR__ >= 33))
    const struct mallinfo2 heap = mallinfo2();
#elif defined(__GLIBC__)
    const struct mallinfo heap = mallinfo();
#else
    const struct {
        int uordblks, hblkhd;
    } heap = {-1, 0};
#endif
    return (int64_t)heap.uordblks + (int64_t)heap.hblkhd;
}

size_t ecodrive_host_size(void) { return sizeof(ecodrive_t); }

ecodrive_status_t ecodrive_host_init(
    ecodrive_t *controller, const ecodrive_calibration_t *calibration, int64_t *heap_bytes) {
    const int64_t before = heap_in_use();
    const ecodrive_status_t status = ecodrive_init(controller, calibration);
    *heap_bytes = heap_in_use() - before;
    return status;
}

ecodrive_status_t ecodrive_host_plan(ecodrive_t *controller, const ecodrive_state_t *state,
    const ecodrive_trip_t *trip, const ecodrive_road_t *road, ecodrive_plan_report_t *report,
    int64_t *elapsed_ns) {
    struct timespec start;
    struct timespec end;
    (void)clock_gettime(CLOCK_MONOTONIC, &start);
    const ecodrive_status_t status = ecodrive_plan(controller, state, trip, road, report);
    (void)clock_gettime(CLOCK_MONOTONIC, &end);
    *elapsed_ns =
        ((int64_t)(end.tv_sec - start.tv_sec) * 1000000000) + (end.tv_nsec - start.tv_nsec);
    return status;
}
