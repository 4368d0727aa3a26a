"""The keys of a job that the import does not understand, so that none is dropped in silence."""

import tomllib
from collections.abc import Iterator
from functools import cache
from itertools import islice
from pathlib import Path

from pydantic import Field, TypeAdapter

from codegen.files.tabular.cells import to_number
from codegen.files.toml_file import Section
from codegen.vehicle.vecto.draft import Draft
from codegen.vehicle.vecto.fields import Fields, is_set

_MOST_NAMED = 20


class _Block(Section):
    read: str = ""
    unneeded: str = ""
    blocks: dict[str, str] = Field({})


def warn_of_unknown_keys(draft: Draft, fields: Fields, block: str) -> None:
    """`block` is one of data/known-keys.toml."""
    if names := list(islice(unknown_keys(fields, block), _MOST_NAMED)):
        draft.warn(
            f"{fields.path.name} sets {', '.join(names)}, which the import does not know and "
            "leaves out. If that changes the vehicle, edit the vehicle file."
        )


def unknown_keys(fields: Fields, block: str) -> Iterator[str]:
    """With their places, and only those that have a value."""
    known, blocks = _known(block)
    for key, value in fields.values.items():
        listed = value if isinstance(value, list) else [value]
        if key in blocks and all(isinstance(each, dict) for each in listed):
            for part in fields.items(key):
                yield from unknown_keys(part, blocks[key])
        elif key not in known and _has_effect(value):
            yield f"{fields.place}{fields.spellings.get(key, key)[:40]}"


@cache
def _known(name: str) -> tuple[set[str], dict[str, str]]:
    block = _table()[name]
    known = f"{block.read} {block.unneeded} {_table()['everywhere'].unneeded}".lower().split()
    # XML wraps each component's values in Data.
    return set(known), {"data": name} | {key.lower(): inner for key, inner in block.blocks.items()}


@cache
def _table() -> dict[str, _Block]:
    text = (Path(__file__).parent / "data" / "known-keys.toml").read_text("utf-8")
    return TypeAdapter(dict[str, _Block]).validate_python(tomllib.loads(text))


def _has_effect(value: object) -> bool:
    """VECTO writes every key, with 0, false or None for what a vehicle lacks."""
    if isinstance(value, dict | list):
        return any(map(_has_effect, value.values() if isinstance(value, dict) else value))
    text = str(value).strip().lower()
    return is_set(value) and text not in ("false", "none") and to_number(text, ".") != 0
