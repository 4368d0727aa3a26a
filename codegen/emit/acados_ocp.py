"""The CasADi model and its acados SQP_RTI solver. All contact with acados's Python is here.

acados_template prints, changes directory and reads the environment, so it runs in a process of its
own, as this module's main program.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from codegen.errors import InputError
from codegen.files.output import Files
from codegen.native.acados import acados_folder

# The model's units, in J/kg and m/s^2. HPIPM lifts every slack and multiplier of a warm start to
# 0.1, and units this small make that harmless.
ENERGY_UNIT = 0.03
FORCE_UNIT = 1e-4
COST_UNIT = 1e-8
# A stage's parameters, in order. They are fields of the QP in planner/qp/state.h.
PARAMETERS = (
    "length",
    "given_acceleration",
    "resistance",
    "energy_weight",
    "energy_price",
    "jerk_weight",
    "drag",
    "force_price",
    "force_weight",
    "comfort_weight",
)


def solver_sources(name: str, stages: int) -> Files:
    """The C that acados_template and CasADi make for this horizon."""
    install = acados_folder()
    settings = {
        "ACADOS_SOURCE_DIR": str(install),
        "ACADOS_PYTHON_INTERFACE_PATH": str(install.parent / "acados_template"),
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
    }
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(
            [sys.executable, "-m", __name__, f"{name}_ocp", str(stages)],
            cwd=scratch,
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            cause = "".join(done.stderr.strip().splitlines()[-1:])
            raise InputError(
                f"acados could not generate its solver: {cause}. If the casadi package is "
                "installed too, it has overwritten acados's own: use a fresh environment."
            )
        sources = sorted(Path(scratch).rglob("*.[ch]"))
        files = {path.relative_to(scratch).as_posix(): path.read_text() for path in sources}
    solver = f"acados_solver_{name}_ocp"
    return {**files, f"{solver}.c": _for_both_versions(files[f"{solver}.c"], solver, name)}


def _for_both_versions(source: str, solver: str, name: str) -> str:
    """Our header renames what acados 0.6.0 has renamed. That also needs its output made sooner."""
    include = f'#include "{solver}.h"\n'
    config_and_dims = "(capsule->nlp_config, capsule->nlp_dims);\n"
    make_input = f"    capsule->nlp_in = ocp_nlp_in_create{config_and_dims}"
    make_output = f"    capsule->nlp_out = ocp_nlp_out_create{config_and_dims}"
    for old, new in (
        (include, f'{include}#include "../{name}_acados.h"\n'),
        (make_output, ""),
        (make_input, make_output + make_input),
    ):
        if source.count(f"\n{old}") != 1:
            raise InputError("This is not the comma-deps-acados that ecodrive pins. Reinstall it.")
        source = source.replace(f"\n{old}", f"\n{new}")
    return source


def _describe(name: str, stages: int) -> Any:
    """The QP of planner/qp/state.h, with the brake in the place of the machine's force.

    That turns one general constraint into a bound. The two that remain, the force limits, are
    linear, and their rows are set from C.
    """
    import casadi
    from acados.acados_template import AcadosOcp

    states, inputs = casadi.SX.sym("x", 2), casadi.SX.sym("u", 2)
    p = {key: casadi.SX.sym(key) for key in PARAMETERS}
    energy, before = ENERGY_UNIT * states[0], FORCE_UNIT * states[1]
    a, brake = FORCE_UNIT * inputs[0], FORCE_UNIT * inputs[1]
    gain = p["length"] * (a - p["given_acceleration"])
    force = a + p["resistance"] + p["drag"] * (energy + gain / 2) + brake
    node_cost = p["energy_weight"] * energy**2 / 2 + p["energy_price"] * energy
    per_metre = p["force_price"] * force + p["force_weight"] * force**2 + p["comfort_weight"] * a**2
    stage_cost = p["length"] * per_metre + p["jerk_weight"] * (a - before) ** 2

    ocp = AcadosOcp()
    model, bounds, options = ocp.model, ocp.constraints, ocp.solver_options
    model.name = name
    model.x, model.u = states, inputs
    model.p = casadi.vertcat(*p.values())
    model.disc_dyn_expr = casadi.vertcat(states[0] + gain / ENERGY_UNIT, inputs[0])
    model.cost_expr_ext_cost = (node_cost + stage_cost) / COST_UNIT
    model.cost_expr_ext_cost_e = node_cost / COST_UNIT
    ocp.cost.cost_type = ocp.cost.cost_type_e = "EXTERNAL"
    ocp.parameter_values = np.ones(len(PARAMETERS))
    ocp.dims.N = stages
    ocp.code_export_directory = "."

    one, two = np.ones(1), np.ones(2)
    bounds.x0 = np.zeros(2)
    bounds.idxbx, bounds.lbx, bounds.ubx = np.arange(1), -one, one
    bounds.idxbx_e, bounds.lbx_e, bounds.ubx_e = np.arange(1), -one, one
    bounds.idxbu, bounds.lbu, bounds.ubu = np.arange(2), -two, two
    bounds.C, bounds.D, bounds.lg, bounds.ug = np.eye(2), np.eye(2), -two, two

    options.nlp_solver_type = "SQP_RTI"
    options.integrator_type = "DISCRETE"
    options.tf = float(stages)  # acados scales each stage's cost by the time step
    options.hessian_approx = "EXACT"
    options.exact_hess_dyn = options.exact_hess_constr = 0  # both are linear
    options.qp_solver = "PARTIAL_CONDENSING_HPIPM"
    options.qp_solver_cond_N = stages  # none: the warm start needs multipliers by stage
    options.qp_solver_iter_max = 200  # sizes HPIPM's log; the calibration sets the real cap
    options.hpipm_mode = "SPEED"  # SPEED_ABS checks no residuals, and ends up to 1 km/h off
    return ocp


def _generate(name: str, stages: int) -> None:
    import acados
    from acados.acados_template import acados_ocp_solver

    templates = Path(acados.TEMPLATE_DIR, "c_templates_tera")

    def render(template: str, target: str, folder: str, description: str) -> None:
        """acados's own passes unquoted paths to a shell. Only the solver's files are wanted."""
        if template.endswith((".c", ".h")) and not template.startswith(("main", "acados_sim")):
            Path(folder).mkdir(exist_ok=True)
            command = [acados.TERA_PATH, "*.in.[ch]", template, description, Path(folder, target)]
            subprocess.run(command, cwd=templates, check=True)

    acados_ocp_solver.render_template = render
    acados_ocp_solver.AcadosOcpSolver.generate(_describe(name, stages))


if __name__ == "__main__":
    _generate(sys.argv[1], int(sys.argv[2]))
