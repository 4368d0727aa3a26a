/* The recorder's ring buffer. */
#include "ecodrive_recorder.h"

/* Before a call. Returns whether to write it. Where a plan begins, a snapshot may come first. */
bool ecodrive_ring_enter(ecodrive_recorder_t *recorder, const ecodrive_t *controller, bool plans);
void ecodrive_ring_put(ecodrive_recorder_t *recorder, ecodrive_real_t word);

/* After a call that was entered. Returns whether no other has interrupted it. */
bool ecodrive_ring_is_whole(const ecodrive_recorder_t *recorder);
