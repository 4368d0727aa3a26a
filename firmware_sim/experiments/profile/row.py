"""What every profile says of one controller."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """`mismatches` counts calls that gave no plan or, on a target, not the host's answer."""

    solver: str
    precision: str
    target: str
    horizon: int
    step_m: float
    flags: str
    ram_bytes: int
    flash_bytes: int
    median_iterations: float
    mean_iterations: float
    max_iterations: int
    mismatches: int
