"""Reading a TOML file into validated sections, with errors that name the key and the fix."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from codegen.errors import InputError
from codegen.files.tabular.files import MAX_DEPTH, decode, read_bytes

_SAVE_AS_UTF8 = "Its characters are in an unknown encoding. Save the file as UTF-8."
# The parser's memory grows with the square of the number of dots in a key.
_DEEP_KEY = re.compile(
    rf"""(?:\.[ \t]*+[\w"'-][^.,=\n]{{0,80}}+){{{MAX_DEPTH}}}[^\n]{{0,80}}[=\]]"""
)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


Root = TypeVar("Root", bound=Section)


def read_toml(path: Path, root: type[Root], data: bytes | None = None) -> Root:
    """Every fault in the keys is reported at once."""
    text, _ = decode(path, read_bytes(path) if data is None else data)
    if _DEEP_KEY.search(text):
        raise InputError(f"{path} is nested deeper than the limit of {MAX_DEPTH}. Check its keys.")
    try:
        keys = tomllib.loads(re.sub("\r\n?", "\n", text))
        illegible = next(_illegible(keys), None)
    except (ValueError, RecursionError) as error:
        if "\ufffd" in text:  # half of a character may be a backslash or a quote
            raise InputError(f"{path} is not valid TOML: {error}. {_SAVE_AS_UTF8}") from error
        raise InputError(
            f"{path} is not valid TOML: {error}. Write key = value, with text in straight quotes, "
            "decimal points in numbers and forward slashes in paths."
        ) from error
    if illegible is not None:
        raise InputError(f"{path}: {illegible}: this text cannot be read. {_SAVE_AS_UTF8}")
    try:
        return root.model_validate(keys)
    except ValidationError as error:
        faults = (f"{path}: {_explain(fault, root)}." for fault in error.errors())
        raise InputError("\n".join(faults)) from error


def _illegible(value: object, key: str = "") -> Iterator[str]:
    """The keys whose text could not be decoded. A comment may be in any code page."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _illegible([name, item], f"{key}.{name}".lstrip("."))
    elif isinstance(value, list):
        for item in value:
            yield from _illegible(item, key)
    elif isinstance(value, str) and "\ufffd" in value:
        yield key


def _explain(fault: ErrorDetails, root: type[Section]) -> str:
    key = "".join(f".{p}" if isinstance(p, str) else f", item {p + 1}" for p in fault["loc"])[1:]
    match fault["type"]:
        case "missing":
            return f"the key {key} is missing. Add it"
        case "extra_forbidden":
            return f"the key {key} is unknown. {_suggest(fault['loc'], dict(_sections(root)))}"
        case "value_error":
            return f"{key}: {fault['ctx']['error']}".removeprefix(": ")
        case "model_type":
            return f"{key} should be a section. Write [{key}] above its keys"
        case "float_type" | "int_type" if isinstance(fault["input"], str):
            return (
                f"{key} is the text {fault['input']!r:.60}. Write a number without quotes or unit"
            )
    expected = fault["msg"].replace("Input", "it", 1)
    return (
        f"{key} is {fault['input']!r:.60}, but {expected[0].lower()}{expected[1:]}. "
        "Check the value and its unit"
    )


def _suggest(location: tuple[int | str, ...], sections: dict[str, type[Section]]) -> str:
    *parents, key = (part for part in location if isinstance(part, str))
    for other, model in sections.items():
        if key in model.model_fields:
            return f"Move it under [{other}]" if other else "Move it above the first section"
    known = list(sections[".".join(parents)].model_fields)
    if close := difflib.get_close_matches(key.lower(), known, n=1):
        return f"Rename it to {close[0]}, or remove it"
    return f"Remove it: the keys here are {', '.join(known)}"


def _sections(section: type[Section], name: str = "") -> Iterator[tuple[str, type[Section]]]:
    """This one and all within it, by dotted name."""
    yield name, section
    for key, field in section.model_fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                yield from _sections(kind, f"{name}.{key}".lstrip("."))
