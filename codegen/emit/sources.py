"""The files of a generated folder, by what they are for."""

from codegen.design.design import Design
from codegen.emit import acados_ocp, cortex_m
from codegen.emit.checksum import table_checksum
from codegen.emit.fmu import build_fmu
from codegen.emit.templates import Templates
from codegen.files.output import Files, nested
from codegen.interface.log import Recording
from codegen.interface.preview import Preview
from codegen.native.compiler import c_files


def controller_sources(design: Design) -> Files:
    """What goes on the target, and the binding for this machine."""
    templates, options = Templates(design), design.options
    files = templates.render_tree("controller")
    files |= templates.render_tree(f"solvers/{options.solver}", acados=acados_ocp)
    if options.uses_acados:
        return files | nested("src/ocp", acados_ocp.solver_sources(options.name, options.horizon))
    return files | nested("target", templates.render_tree("cortex-m4f", cortex=cortex_m))


def integration_files(
    design: Design, sources: Files, recording: Recording, fmu_road: Preview | None
) -> Files:
    """The build, the example, the self-test, the A2L file and, on request, the FMU."""
    files = Templates(design).render_tree(
        "package",
        sources=c_files(sources, "src/"),
        recording=recording,
        checksum=table_checksum(design),
    )
    if design.options.fmu:
        files[f"{design.options.name}.fmu"] = build_fmu(design, sources, fmu_road)
    return files
