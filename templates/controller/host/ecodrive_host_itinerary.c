/* What the Python binding needs beside the itinerary's own calls. */
#include <stddef.h>

#include "ecodrive_itinerary.h"

size_t ecodrive_host_itinerary_size(void) { return sizeof(ecodrive_itinerary_t); }
