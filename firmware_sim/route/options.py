"""What a user can say about a route file that the file does not say itself."""

from dataclasses import dataclass

from codegen.errors import InputError
from codegen.files.tabular.cells import DecimalMark

MAX_SMOOTHING_M = 10_000.0


@dataclass(frozen=True)
class RouteOptions:
    """Each is worked out from the file when it is left out."""

    columns: tuple[str, ...] = ()  # headings with units, from the left; "-" skips a column
    smoothing_m: float | None = None  # 0 keeps the heights as they are, spikes included
    encoding: str | None = None
    decimal_mark: DecimalMark | None = None
    sheet: str | None = None  # of a workbook

    def __post_init__(self) -> None:
        if self.smoothing_m is not None and not 0 <= self.smoothing_m <= MAX_SMOOTHING_M:
            raise InputError(
                f"`smoothing_m` is {self.smoothing_m:g}; expected 0 to {MAX_SMOOTHING_M:.0f} m."
            )
