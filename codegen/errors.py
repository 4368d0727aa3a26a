"""The one error that users are meant to see."""

from typing import get_args


class InputError(ValueError):
    """A file, option or tool that cannot be used. The message names the cause and what to do.

    It names an argument as Python has it, in backticks: `cruise_kmh`, or `solver="acados"`.
    The command line puts its own flag in that place.
    """


def check_choice(argument: str, value: object, literal: object) -> None:
    if value not in (choices := get_args(literal)):
        raise InputError(f"`{argument}` is {value!r}; expected {' or '.join(choices)}.")


def check_count(argument: str, value: object, low: int, high: int) -> None:
    if not (isinstance(value, int) and low <= value <= high):
        raise InputError(
            f"`{argument}` is {value}; expected a whole number from {low} to {high:,}."
        )
