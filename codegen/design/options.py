"""What to generate."""

import re
from dataclasses import dataclass
from typing import Literal

from codegen.design.grid import Grid, plan_grid
from codegen.design.model import ModelName
from codegen.errors import InputError, check_choice, check_count
from codegen.interface.bus import BusName

Solver = Literal["acados", "standalone"]
Precision = Literal["float32", "float64"]

HORIZONS = (10, 10_000)
STEPS_M = (5.0, 5000.0)
LONGEST_NAME = 24
# Prefixes whose files or symbols would collide with those of C or of acados.
RESERVED_NAMES = re.compile(
    "acados|blasfeo|casadi|hpipm|ocp_nlp.*|fmi2.*|u?int(8|16|32|64|ptr|max)|size|ssize|ptrdiff|wchar|clock|"
    "time|timer|mode|off|pid|div|"
    "alloca|assert|ctype|endian|errno|features|limits|locale|malloc|math|signal|std[a-z]+|strings?|"
    "auto|break|case|char|const|continue|default|do|double|else|enum|extern|float|for|goto|if|"
    "inline|int|long|register|restrict|return|short|signed|sizeof|static|struct|switch|typedef|"
    "union|unsigned|void|volatile|while",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Options:
    """The choices that shape a controller. The precision defaults to the solver's own."""

    horizon: int = 400
    step_m: float = 300.0
    solver: Solver = "acados"
    precision: Precision | None = None
    name: str = "ecodrive"
    model: ModelName = "tuned"
    fmu: bool = False
    neutral: bool = False
    itinerary: bool = False
    bus: BusName | None = None
    recorder: bool = False  # the bus adapter always has it

    def __post_init__(self) -> None:
        check_choice("solver", self.solver, Solver)
        if self.precision is None:
            object.__setattr__(self, "precision", "float64" if self.uses_acados else "float32")
        check_choice("precision", self.precision, Precision)
        check_choice("model", self.model, ModelName)
        if self.bus is not None:
            check_choice("bus", self.bus, BusName)
        check_count("horizon", self.horizon, *HORIZONS)
        if not STEPS_M[0] <= self.step_m <= STEPS_M[1]:
            raise InputError(
                f"`step_m` is {self.step_m:g}; expected {STEPS_M[0]:g} to {STEPS_M[1]:g} metres."
            )
        if self.uses_acados and self.precision == "float32":
            raise InputError("acados works in float64 only. For float32 use `solver='standalone'`.")
        if self.uses_acados and self.fmu:
            raise InputError(
                "An FMU carries all its sources, so `fmu` needs `solver='standalone'`."
            )
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", self.name) or len(self.name) > LONGEST_NAME:
            raise InputError(
                f"`name` {self.name!r} is not a usable C identifier. Start with a letter, and use "
                f"at most {LONGEST_NAME} letters, digits and underscores."
            )
        if RESERVED_NAMES.fullmatch(self.name):
            raise InputError(f"`name` {self.name!r} is already taken in the C. Use another.")

    @property
    def uses_acados(self) -> bool:
        return self.solver == "acados"

    @property
    def grid(self) -> Grid:
        return plan_grid(self.horizon, self.step_m, self.model)
