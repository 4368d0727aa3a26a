/*
 * Processor in the loop: lets `ecodrive simulate --port` and `ecodrive verify --port` make the
 * controller's calls on your board. It is for the bench: leave it out of a vehicle's software.
 *
 * You may define, on the command line or in the header that ECODRIVE_USER_CONFIG names:
 *
 *   ECODRIVE_PIL_ROAD_POINTS  The longest road. Each point takes six reals of RAM.
 *   ECODRIVE_PIL_CLOCK        The name of a function uint32_t f(void), whose ticks count up and
 *                             wrap. Without one, a Cortex-M or Cortex-R counts its own cycles.
 *   ECODRIVE_PIL_CLOCK_HZ     Ticks in a second, so that times are reported in microseconds.
 */
#include "ecodrive.h"

#ifdef __cplusplus
extern "C" {
#endif

/* You write these two. Each waits until it is done. */
void ecodrive_pil_send(uint8_t byte);
uint8_t ecodrive_pil_receive(void);

/* Waits for one request and answers it. Call it in a loop. */
void ecodrive_pil_serve(ecodrive_t *controller);

#ifdef __cplusplus
}
#endif
