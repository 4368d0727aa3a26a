/* Included before every source, so that a probe can act as a second core at each barrier. */
#include <string.h>

/* Every real becomes NaN, so nothing can live on in memory that has passed to another use. */
#define ECODRIVE_POISON(object) (void)memset(&(object), 0xFF, sizeof(object))

void ecodrive_at_barrier(void);
#define ECODRIVE_MEMORY_BARRIER() ecodrive_at_barrier()
