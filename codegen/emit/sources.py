"""The files of a generated folder, by what they are for."""

from importlib.metadata import version

from codegen.design.design import Design
from codegen.emit import acados_ocp, dbc
from codegen.emit.checksum import table_checksum
from codegen.emit.fmu import build_fmu
from codegen.emit.targets import target_files
from codegen.emit.templates import Templates
from codegen.files.output import Files, as_bytes, digest, nested
from codegen.interface import bus, line, log
from codegen.interface.log import Recording
from codegen.interface.preview import Preview
from codegen.native.compiler import c_files
from codegen.native.layout import layout_hash


def controller_sources(design: Design) -> Files:
    """What goes on the target, and the binding for this machine."""
    templates, options = Templates(design), design.options
    files = templates.render_tree("controller")
    files |= templates.render_tree(f"solvers/{options.solver}", acados=acados_ocp)
    files |= templates.render_tree("identity", build_id=_build_id(options.name, files))
    if options.recorder or options.bus:
        layout = layout_hash(files, options.name)
        files |= templates.render_tree("adapters/recorder", log=log, layout=layout)
    if options.bus:
        files |= templates.render_tree("adapters/bus", bus=bus, dbc=dbc)
    if options.uses_acados:
        return files | nested("src/ocp", acados_ocp.solver_sources(options.name, options.horizon))
    return files | nested("target", target_files(design))


def _build_id(name: str, files: Files) -> str:
    """It ends in a hash of all that goes on the target, tables and stored calibration included."""
    shipped = sorted(path for path in files if path.startswith(("include/", "src/")))
    content = b"\0".join(path.encode() + b"\0" + as_bytes(files[path]) for path in shipped)
    return f"@(#)ecodrive {version('ecodrive')} {name} {digest(content)[:16]}"


def integration_files(
    design: Design, sources: Files, recording: Recording, fmu_road: Preview | None
) -> Files:
    """The build, the example, the self-test, the A2L file, the server and, on request, the FMU."""
    files = Templates(design).render_tree(
        "package",
        sources=c_files(sources, "src/"),
        recording=recording,
        checksum=table_checksum(design),
    )
    files |= nested("pil", Templates(design).render_tree("adapters/pil", line=line))
    if design.options.fmu:
        files[f"{design.options.name}.fmu"] = build_fmu(design, sources, fmu_road)
    return files
