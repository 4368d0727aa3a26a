"""What a user can say about a route file that the file does not say itself."""

from dataclasses import dataclass

from codegen.errors import InputError
from codegen.files.tabular.cells import DecimalMark

MAX_SMOOTHING_M = 10_000.0
LATERAL_RANGE_MPS2 = (0.3, 10.0)


@dataclass(frozen=True)
class RouteOptions:
    """How to read a route. What is left out is worked out from the file, where it can be."""

    columns: tuple[str, ...] = ()  # headings with units, from the left; "-" skips a column
    smoothing_m: float | None = None  # 0 keeps the heights as they are, spikes included
    encoding: str | None = None
    decimal_mark: DecimalMark | None = None
    sheet: str | None = None  # of a workbook
    max_lateral_mps2: float = 1.5  # sets the speed in bends; 0 for none

    def __post_init__(self) -> None:
        low, high = LATERAL_RANGE_MPS2
        if self.max_lateral_mps2 and not low <= self.max_lateral_mps2 <= high:
            raise InputError(
                f"`max_lateral_mps2` is {self.max_lateral_mps2:g}; expected "
                f"{low:g} to {high:g} m/s², or 0 for no speeds in bends. 0.15 g is 1.5 m/s²."
            )
        if self.smoothing_m is not None and not 0 <= self.smoothing_m <= MAX_SMOOTHING_M:
            raise InputError(
                f"`smoothing_m` is {self.smoothing_m:g}; expected 0 to {MAX_SMOOTHING_M:.0f} m."
            )
