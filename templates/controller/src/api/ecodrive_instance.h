/* Tells a controller that init has prepared from any other memory. */
#include "ecodrive_real.h"

#define INITIALISED 0xEC0D217EU

static inline bool is_initialised(const ecodrive_t *controller) {
    return (controller != NULL) && (controller->initialised == INITIALISED);
}
