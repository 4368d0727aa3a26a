/* The controller's model of the truck, under cruise control. */
#include "ecodrive_day_charging.h"

/* Begins a section. Its speed, its energy and its motor's heat carry over. */
void ecodrive_day_truck_enter(ecodrive_day_truck_t *truck);

/* Drives a short way at a speed, or as near to it as it can. */
void ecodrive_day_truck_drive(ecodrive_day_truck_t *truck, real length_m, real slope, real wanted);

/* Fills in the charges of the section that it has driven. */
void ecodrive_day_truck_leave(const ecodrive_day_truck_t *truck, ecodrive_section_t *section);

/* On a level road. It uses up the truck. */
ecodrive_day_halt_t ecodrive_day_truck_halt(ecodrive_day_truck_t *truck, real speed_mps);
