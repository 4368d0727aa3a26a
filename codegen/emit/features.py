"""Which parts of the controller's C a design gets."""

from codegen.design.design import Design

# The files of each feature, by a part of their path.
_FILES = {
    "shifts": ("gear_dp/", "_gear_costs.", "_gear_choice."),
    "eco_roll": ("_eco_roll.",),
    "budgets": ("_budget_tables.", "_levels.", "_budgets.", "budgets_state."),
    "battery": ("_battery.", "_charge.", "charge_state."),
    "motor_limits": ("_motor_limits.",),
    "brake_heat": ("brake_heat",),
    "itinerary": ("itinerary",),
}
# Each module's state lies beside it. They are joined in this order, into one private header.
_STATES = (
    *("base/", "model/", "exchange/", "tracker/estimation/", "tracker/gears/", "tracker/"),
    *("planner/inputs_", "planner/road/", "planner/bounds/", "planner/bounds/brake_heat_"),
    *("planner/qp/", "planner/gear_dp/", "planner/costate/", "planner/costate/charge_"),
    "planner/budgets_",
)


def features_of(design: Design) -> dict[str, bool]:
    """The C sees each as a macro, such as ECODRIVE_BRAKE_HEAT."""
    budgets, shifts = design.budgets, len(design.model.driveline.gears) > 1
    return {
        "shifts": shifts,
        "eco_roll": shifts and design.options.neutral,
        "battery": bool(budgets.charge_w),
        "rated_motor": bool(budgets.rated_w),
        "brake_heat": bool(budgets.holding_w),
        "motor_limits": bool(budgets.charge_w or budgets.rated_w),
        "budgets": bool(budgets.charge_w or budgets.rated_w or budgets.holding_w),
        "itinerary": design.options.itinerary,
    }


def is_wanted(template: str, design: Design) -> bool:
    lacking = (name for name, is_present in features_of(design).items() if not is_present)
    parts = (part for name in lacking for part in _FILES.get(name, ()))
    return not (template.startswith("controller/") and any(part in template for part in parts))


def state_templates(design: Design) -> list[str]:
    own = [f"controller/src/{module}state.h" for module in _STATES]
    joined = [
        *own,
        f"solvers/{design.options.solver}/src/state.h",
        "controller/src/planner/state.h",
    ]
    return [template for template in joined if is_wanted(template, design)]
