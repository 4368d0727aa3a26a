"""The one error that users are meant to see."""

from typing import get_args


class InputError(ValueError):
    """A file, option or tool that cannot be used. The message names the cause and what to do."""


def check_choice(argument: str, value: object, literal: object) -> None:
    if value not in (choices := get_args(literal)):
        raise InputError(f"--{argument} is {value!r}; expected {' or '.join(choices)}.")
