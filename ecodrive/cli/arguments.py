"""From Python's arguments to a command's flags, and back."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from typer import Context

# As InputError's messages name an argument, with or without a value.
_NAMED = re.compile(r"""`(\w+)(?:=\[?["']?([\w.-]+)["']?\]?)?`""")


@dataclass(frozen=True)
class Group:
    """Marks a parameter that stands for several options: those of the call that makes it."""

    make: Callable[..., Any]


def flattened(command: Callable[..., Any]) -> Callable[..., Any]:
    """The same call with each group's options in the group's place, as Typer needs them."""
    makers, parameters = {}, list[inspect.Parameter]()
    for name, parameter in inspect.signature(command).parameters.items():
        mark = getattr(parameter.annotation, "__metadata__", [None])[0]
        if isinstance(mark, Group):
            makers[name] = flattened(mark.make)
            parameters += inspect.signature(makers[name]).parameters.values()
        else:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    def call(**given: Any) -> Any:
        for name, make in makers.items():
            given[name] = make(**{key: given.pop(key) for key in make.__annotations__})
        return command(**given)

    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in parameters}
    call.__doc__ = command.__doc__
    return call


def with_flags(message: str, commands: Any) -> str:
    """An error in the command line's words. A command's parameters have the names of Python's."""
    flags = {
        each.name: each.opts[0]
        for command in commands.values()
        for each in command.params
        if each.opts[0].startswith("--")
    }

    def flag(named: re.Match[str]) -> str:
        if named[1] not in flags:
            return named[0]
        return flags[named[1]] if named[2] in (None, "True") else f"{flags[named[1]]} {named[2]}"

    return _NAMED.sub(flag, message)


def typed(context: Context) -> dict[str, Any]:
    """The values that the user typed, by flag."""
    return {
        option.opts[0]: context.params[option.name or ""]
        for option in context.command.params
        if getattr(context.get_parameter_source(option.name or ""), "name", "") == "COMMANDLINE"
    }
