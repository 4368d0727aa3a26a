/* What is known of one measured signal. */
typedef struct {
    ecodrive_real_t reading;    /* the last within its range */
    ecodrive_real_t innovation; /* of the last reading that was tested: it, less the estimate */
    ecodrive_real_t gate;       /* that it had to be within */
    ecodrive_real_t age_s;      /* since a reading was fused */
    ecodrive_real_t lost_s;     /* since the signal was last good; 0 while it is */
    bool is_known;              /* one has been fused, so there is an estimate to test against */
} ecodrive_monitor_t;
