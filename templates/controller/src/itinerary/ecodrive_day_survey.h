/* Drives the model truck along the road, for the time and the charge of each section. */
#include "ecodrive_day_legs.h"

/*
 * The first survey of an itinerary. Where the road still covers the way since the last one, it
 * begins there, and learns from what the battery really gave.
 */
void ecodrive_day_survey_start(ecodrive_day_survey_t *survey, const ecodrive_road_t *road,
    const ecodrive_places_t *places, real mass_kg, const ecodrive_day_fix_t *fix);

/* Once more from the truck's place, as after a change of speeds. */
void ecodrive_day_survey_repeat(ecodrive_day_survey_t *survey);

/* One slice. BUSY, OK, or BAD_INPUT for a fault in the road or the waits. */
ecodrive_status_t ecodrive_day_survey_step(ecodrive_day_survey_t *survey, ecodrive_day_t *day);

/* When the sections are done: what a stop adds, and how far to charge at each place. */
void ecodrive_day_survey_stops(const ecodrive_day_survey_t *survey, ecodrive_day_t *day);
