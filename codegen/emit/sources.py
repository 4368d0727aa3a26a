"""A controller's C: what goes on the target, and the binding for this machine."""

from codegen.design import Design
from codegen.emit import acados_ocp
from codegen.emit.templates import Templates
from codegen.output import Files, nested


def controller_sources(design: Design) -> Files:
    templates, options = Templates(design), design.options
    files = {
        **templates.render_tree("controller"),
        **templates.render_tree(options.solver, acados=acados_ocp),
    }
    if options.uses_acados:
        files |= nested("src/ocp", acados_ocp.solver_sources(options.name, options.horizon))
    return files
