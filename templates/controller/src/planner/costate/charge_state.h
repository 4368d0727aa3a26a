/* What a part of the tail drains beyond a level road, between two distances from the arrival. */
typedef struct {
    ecodrive_real_t extra_j;
    ecodrive_real_t from_m;
    ecodrive_real_t to_m;
} ecodrive_survey_t;

typedef struct {
    ecodrive_real_t bias_n; /* drawn for each metre beyond what the model says */
    ecodrive_real_t learnt_over_m;
    ecodrive_survey_t known; /* the last whole survey of the tail */
    ecodrive_survey_t found; /* the one under way */
} ecodrive_charge_t;
