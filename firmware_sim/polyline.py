"""A piecewise linear function for one number at a time, where NumPy would be slow."""

from bisect import bisect_right
from dataclasses import dataclass


@dataclass(frozen=True)
class Polyline:
    """Values at places, linear between them and onward past the ends."""

    position: list[float]
    value: list[float]

    def __call__(self, place: float) -> float:
        position, value = self.position, self.value
        k = bisect_right(position, place, 1, len(position) - 1)
        share = (place - position[k - 1]) / (position[k] - position[k - 1])
        return value[k - 1] + share * (value[k] - value[k - 1])

    def rate(self, start: float, length: float) -> float:
        return (self(start + length) - self(start)) / length

    def lowest(self, start: float, end: float) -> float:
        end = min(end, self.position[-1])
        inside = slice(bisect_right(self.position, start), bisect_right(self.position, end))
        return min(self(start), self(end), *self.value[inside])
