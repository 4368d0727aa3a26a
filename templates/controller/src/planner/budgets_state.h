typedef struct {
    ecodrive_budget_t given; /* a charge or a heat below 0 was bad */
    bool is_fresh;           /* given since the last plan */
    int32_t expected_stages; /* of the last plan, whose nodes have these levels */
    ecodrive_levels_t expected[ECODRIVE_PUBLISHED_STAGES + 1];
#if ECODRIVE_BATTERY
    bool has_soc;                    /* the caller has given a good one at some time */
    ecodrive_real_t end_soc_percent; /* at the arrival, or else the horizon's end */
    ecodrive_real_t min_soc_percent; /* on the way there */
    ecodrive_charge_t charge;
#endif
} ecodrive_budgets_t;
