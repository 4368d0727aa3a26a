/*
 * A stage's constraints, as the interior-point method sees them.
 *
 * At a barrier b, a constraint's slack s and multiplier l should lie on the curve s l = b^2.
 * Newton's method replaces the curve by a tangent, l = r (2 b - r s): its barrier weight is r^2.
 * That one number is all that the solver keeps of a constraint.
 */
#include "ecodrive_tuning.h"

#define ENERGY_LOW 0
#define ENERGY_HIGH 1
#define ACCELERATION_LOW 2
#define FORCE_HIGH 3
#define FORCE_LOW 4
#define BRAKE 5

/*
 * Scaling, so that one barrier and one set of tolerances suit all constraints. Those of a stage
 * count per metre of it. Those of a node count in this energy, and as this many metres.
 */
#define ENERGY_UNIT R(300.0)
#define NODE_LENGTH R(100.0)

/* Below this a slack is float32 rounding. */
#define MIN_SLACK R(1.0e-6)

/* The constraints of a stage and its last node, before its machine force is chosen. */
typedef struct {
    real energy_low;
    real energy_high;
    real acceleration_low;
    real force_high;
    real min_force;
    real over_min; /* the net force less that; the brakes make up what is negative */
} slacks_t;

/* The machine force appears in no other stage, so it is chosen where it stands. */
typedef struct {
    real own;       /* the stiffness of its cost */
    real held;      /* of that and its lower limit */
    real per_total; /* one over the stiffness of those and the brake */
    real low_slack;
    real brake_slack;
} force_t;

static inline real multiplier_at(real root, real slack, real barrier) {
    return root * ((R(2.0) * barrier) - (root * slack));
}

static inline slacks_t slacks_of(
    const ecodrive_qp_t *qp, const ecodrive_iterate_t *iterate, int32_t k) {
    const real x = iterate->x[k + 1];
    const real mean = R(0.5) * (iterate->x[k] + x);
    const real net = (iterate->a[k + 1] + qp->resistance[k]) + (qp->drag * mean);
    slacks_t slacks;
    slacks.energy_low = (x - qp->energy_low[k + 1]) * (R(1.0) / ENERGY_UNIT);
    slacks.energy_high = (qp->energy_high[k + 1] - x) * (R(1.0) / ENERGY_UNIT);
    slacks.acceleration_low = iterate->a[k + 1] - qp->acceleration_low[k];
    slacks.force_high = (qp->force_high[k] - net) + (qp->force_high_slope[k] * mean);
    slacks.min_force = qp->force_low[k] + (qp->force_low_slope[k] * mean);
    slacks.over_min = net - slacks.min_force;
    return slacks;
}

/* Each slack comes from those before and not from the other, which would round a stiff one away. */
static inline force_t choose_force(const ecodrive_qp_t *qp, int32_t k, slacks_t slacks,
    real low_root, real brake_root, real barrier) {
    force_t force;
    force.own = R(2.0) * qp->force_weight[k];
    force.held = force.own + (low_root * low_root);
    const real brake = brake_root * brake_root;
    const real price = (qp->force_price + (force.own * (slacks.min_force - qp->force_centre))) -
                       (R(2.0) * barrier * (low_root + brake_root));
    force.per_total = R(1.0) / (force.held + brake);
    force.low_slack = ((brake * slacks.over_min) - price) * force.per_total;
    force.brake_slack = -((force.held * slacks.over_min) + price) * force.per_total;
    return force;
}

static inline int32_t blocks_of(const ecodrive_qp_t *qp) {
    return (qp->stages + (ECODRIVE_BLOCK - 1)) / ECODRIVE_BLOCK;
}

/* How many of the stages of the block that starts at `first` are in use. */
static inline int32_t stages_from(const ecodrive_qp_t *qp, int32_t first) {
    return int_min(qp->stages - first, ECODRIVE_BLOCK);
}

/* Finds the feedback laws of the blocks from `begin` to before `end`, and adds them to a cost. */
void ecodrive_sweep_backward(ecodrive_workspace_t *restrict workspace,
    const ecodrive_qp_t *restrict qp, const ecodrive_iterate_t *restrict iterate,
    real *restrict offsets, int32_t begin, int32_t end, ecodrive_cost_to_go_t *later);

/*
 * Takes the step in those blocks, from the one that has `reached` them, and sets their weights
 * anew. Returns the number of stages that are not optimal.
 */
int32_t ecodrive_sweep_forward(ecodrive_workspace_t *restrict workspace,
    const ecodrive_qp_t *restrict qp, ecodrive_iterate_t *restrict iterate,
    const real *restrict offsets, int32_t begin, int32_t end, ecodrive_step_t *reached);
