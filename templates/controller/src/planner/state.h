/* The slices of a plan, in their order. */
typedef enum {
    ECODRIVE_PHASE_IDLE = 0,
    ECODRIVE_PHASE_LOCATE,
    ECODRIVE_PHASE_READ,
    ECODRIVE_PHASE_LAY,
    ECODRIVE_PHASE_SAMPLE,
    ECODRIVE_PHASE_BOUND,
    ECODRIVE_PHASE_FILTER,
    ECODRIVE_PHASE_BUILD,
    ECODRIVE_PHASE_SOLVE,
    ECODRIVE_PHASE_SALVAGE,
    ECODRIVE_PHASE_REBUILD,
    ECODRIVE_PHASE_DRAFT,
    ECODRIVE_PHASE_GEARS,
    ECODRIVE_PHASE_PUBLISH,
    ECODRIVE_PHASE_READ_TAIL,
    ECODRIVE_PHASE_SURVEY_TAIL,
    ECODRIVE_PHASE_PRICE
} ecodrive_phase_t;

/* The one overlay: the members of each union are alive in different phases. */
typedef struct {
    union {
        struct {
            ecodrive_preview_t preview; /* LOCATE to SAMPLE, and PUBLISH to SURVEY_TAIL */
            ecodrive_grid_t piece;      /* SURVEY_TAIL */
#if ECODRIVE_BRAKE_HEAT
            ecodrive_brake_heat_t brake_heat; /* SAMPLE to BOUND */
#endif
        } road;
        struct {
            ecodrive_qp_t qp; /* BUILD to PUBLISH */
            ecodrive_iterate_t iterate;
        } problem;
    } large;
    union {
        struct {
            ecodrive_envelope_t envelope; /* SAMPLE to DRAFT, and SURVEY_TAIL */
            ecodrive_origins_t origins;   /* SAMPLE to SOLVE */
        } qp;
#if ECODRIVE_SHIFTS
        ecodrive_gear_dp_t gear_dp; /* from the end of DRAFT to GEARS */
#endif
    } medium;
    union {
        ecodrive_scratch_t scratch;   /* within each of SAMPLE to REBUILD */
        ecodrive_solution_t solution; /* DRAFT to the start of the next plan */
    } small;
} ecodrive_overlay_t;

typedef struct {
    /* The sequencer's own, of the plan under way or else the last. */
    ecodrive_phase_t phase;
    ecodrive_status_t status;
    bool is_broken;         /* the solver left nothing of use */
    int32_t planned_stages; /* 0 unless it was published */
    ecodrive_real_t time_price;
    ecodrive_real_t budget_s;
    ecodrive_real_t schedule_delay_s; /* what the gear schedule takes longer than the QP */
    ecodrive_timing_t timing;
    ecodrive_plan_report_t report;
    ecodrive_calibration_t calibration; /* for the next */

    ecodrive_inputs_t inputs;
    ecodrive_reader_t reader;
    ecodrive_costate_t costate;
    ecodrive_pacer_t pacer;
    ecodrive_tail_t tail;
    ecodrive_leader_model_t leader;
    ecodrive_levels_t levels; /* now */
#if ECODRIVE_BUDGETS
    ecodrive_budgets_t budgets;
#endif
#if ECODRIVE_SHIFTS
    ecodrive_schedule_t schedule;
#endif
    ecodrive_grid_t grid;
    ecodrive_trajectory_t trajectory;
    ecodrive_workspace_t workspace;
    ecodrive_overlay_t overlay;
} ecodrive_planner_t;
