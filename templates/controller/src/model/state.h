/* How full the battery, the brakes and the motor's heat reserve are, at one place. */
typedef struct {
    ecodrive_real_t soc_percent;
    ecodrive_real_t brake_heat_j;
    ecodrive_real_t overload; /* the share of the motor's heat reserve that is used */
} ecodrive_levels_t;
