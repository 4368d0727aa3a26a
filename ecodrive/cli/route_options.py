"""The options that say how to read a route, for every command that takes one."""

from typing import Annotated

from typer import Option

from codegen.errors import InputError
from codegen.files.tabular.cells import DecimalMark
from ecodrive.cli.arguments import Group
from firmware_sim.route.loading import FORMATS
from firmware_sim.route.options import RouteOptions

ROUTE_HELP = f"A {FORMATS} file, or the bundled motorway."

RouteFile = Annotated[str, Option("--route", metavar="R", help=ROUTE_HELP)]
Routes = Annotated[
    list[str] | None, Option("--route", metavar="R", help=f"{ROUTE_HELP} Repeatable.")
]
Columns = Annotated[
    str | None,
    Option(
        "--columns",
        metavar="NAMES",
        help="The route's columns from the left, with units, such as distance_m,-,grade_percent. "
        "A - skips one.",
    ),
]
Smooth = Annotated[
    float | None,
    Option(
        "--smooth",
        metavar="METRES",
        help="Smooth the heights over this window; 0 keeps noise and spikes. "
        "By default it follows the noise.",
    ),
]
Encoding = Annotated[
    str | None,
    Option("--encoding", metavar="NAME", help="The route file's encoding, such as cp1251."),
]
Decimal = Annotated[
    str | None,
    Option("--decimal", metavar="point|comma", help="The route file's decimal mark."),
]
Sheet = Annotated[
    str | None,
    Option("--sheet", metavar="NAME", help="The sheet of a workbook that has the route."),
]
MaxLateral = Annotated[
    float,
    Option(
        "--max-lateral",
        metavar="MPS2",
        help="The lateral acceleration that sets the speed in bends, on a route with coordinates "
        "or curvature. 0 sets none.",
    ),
]

_MARKS: dict[str, DecimalMark] = {"point": ".", ".": ".", "comma": ",", ",": ","}


def _route_options(
    columns: Columns = None,
    smoothing_m: Smooth = None,
    encoding: Encoding = None,
    decimal_mark: Decimal = None,
    sheet: Sheet = None,
    max_lateral_mps2: MaxLateral = RouteOptions.max_lateral_mps2,
) -> RouteOptions:
    if decimal_mark is not None and decimal_mark not in _MARKS:
        raise InputError(f"--decimal is {decimal_mark!r}, but must be point or comma.")
    return RouteOptions(
        columns=tuple(columns.split(",")) if columns else (),
        smoothing_m=smoothing_m,
        encoding=encoding,
        decimal_mark=_MARKS[decimal_mark] if decimal_mark else None,
        sheet=sheet,
        max_lateral_mps2=max_lateral_mps2,
    )


Reading = Annotated[RouteOptions, Group(_route_options)]
