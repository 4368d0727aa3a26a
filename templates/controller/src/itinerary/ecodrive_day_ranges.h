/* The range of each of the itinerary's own inputs. */
#include "ecodrive_itinerary.h"
#include "ecodrive_real.h"

bool ecodrive_itinerary_settings_is_valid(const ecodrive_itinerary_settings_t *given);
bool ecodrive_progress_is_valid(const ecodrive_progress_t *given);
bool ecodrive_charger_is_valid(const ecodrive_charger_t *given);
bool ecodrive_wait_is_valid(const ecodrive_wait_t *given);

void ecodrive_day_default_settings(ecodrive_itinerary_settings_t *settings);
