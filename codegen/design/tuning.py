"""The tuning values of tuning.toml, each as an attribute: `tuning.LOOK_AHEAD_S`."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any


@dataclass(frozen=True)
class Value:
    group: str
    name: str
    value: float | int
    unit: str
    reason: str


_GROUPS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
TABLE = [Value(group, name, *row) for group, rows in _GROUPS.items() for name, row in rows.items()]
globals().update({each.name: each.value for each in TABLE})

if TYPE_CHECKING:

    def __getattr__(name: str) -> Any: ...
