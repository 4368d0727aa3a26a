"""The values in a job's JSON and XML files, read as loosely as VECTO reads them."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from codegen.errors import InputError
from codegen.files.json_file import read_json
from codegen.files.tabular.cells import to_number
from codegen.files.tabular.table import shorten
from codegen.files.xml_file import read_xml
from codegen.vehicle.limits import (
    MAX_JOB_FILE_BYTES,
    MAX_JOB_XML_BYTES,
    MAX_JOB_XML_ELEMENTS,
    limited_bytes,
)

MAX_ITEMS = 64  # gears, axles, battery packs and the like
_NAMESPACES = ("urn:", "http:", "https:")  # any element may declare one, under any prefix
_UNSET = ("", "-", "<NOFILE>")


def plain(text: str) -> str:
    """Letters and digits in lower case, as VECTO spells one name in many ways."""
    return re.sub(r"[\W_]", "", text).lower()


@dataclass(frozen=True)
class Fields:
    """An object of a JSON file, or an element of an XML file.

    A key may list several names with | between them, and the first that is set counts.
    """

    path: Path
    values: Mapping[str, object]  # by key in lower case
    place: str = ""
    spellings: Mapping[str, str] = field(default_factory=dict)  # of those keys in the file

    def get(self, key: str) -> object:
        found = (self.values.get(name.lower()) for name in key.split("|"))
        return next((value for value in found if is_set(value)), None)

    def has(self, key: str) -> bool:
        return self.get(key) is not None

    def fault(self, key: str, complaint: str) -> InputError:
        names = key.split("|")
        name = next(filter(self.has, names), " or ".join(names))
        return InputError(f"{self.path}: {self.place}{name} {complaint}")

    def number(self, key: str, low: float, high: float, default: float | None = None) -> float:
        """Where 0 is out of range, it is VECTO's way to leave an optional number unset."""
        value = self.get(key)
        if value is None and default is None:
            raise self.fault(key, "is missing. Fill it in with VECTO's editor.")
        number = to_number(str(value), ".") if "," not in str(value) else None
        if default is not None and (value is None or (number == 0 and low > 0)):
            return default
        if number is None or not low <= number <= high:
            raise self.fault(
                key,
                f"is {shorten(str(value))}, but must be a number from {low:g} to {high:g}. "
                "Check the value and its unit.",
            )
        return number

    def text(self, key: str) -> str:
        """Empty if it is unset. Of a list, the first."""
        value = self.get(key)
        value = value[0] if isinstance(value, list) else value
        if isinstance(value, dict | list):
            raise self.fault(key, "should be text. Save the file again with VECTO.")
        return "" if value is None else str(value).strip()

    def texts(self, key: str) -> list[str]:
        """Those that are set, of a list or of one value."""
        value = self.get(key)
        listed = value[:MAX_ITEMS] if isinstance(value, list) else [value]
        texts = (_fields(self.path, {key: each}, self.place).text(key) for each in listed)
        return [text for text in texts if text]

    def choice(self, key: str) -> str:
        """In plain spelling, and empty for None."""
        chosen = plain(self.text(key))
        return "" if chosen == "none" else chosen

    def flag(self, key: str) -> bool:
        chosen = self.choice(key)
        if chosen not in ("", "true", "false", "0", "1"):
            raise self.fault(key, f"is {shorten(self.text(key))}. Write true or false.")
        return chosen in ("true", "1")

    def items(self, key: str, most: int = MAX_ITEMS) -> list["Fields"]:
        value = self.get(key)
        listed: list[Any] = value if isinstance(value, list) else [] if value is None else [value]
        if len(listed) > most:
            raise self.fault(key, f"has {len(listed):,} entries, but {most:,} is the limit.")
        if not all(isinstance(item, dict) for item in listed):
            raise self.fault(key, "should hold keys and values. Save the file again with VECTO.")
        name = next(filter(self.has, key.split("|")), key)
        place = self.place + self.spellings.get(name.lower(), name)
        return [
            _fields(self.path, item, f"{place}[{index}]." if len(listed) > 1 else f"{place}.")
            for index, item in enumerate(listed)
        ]

    def part(self, *keys: str) -> "Fields":
        """The object that these keys lead to, which is empty if one is absent."""
        fields = self
        for key in keys:
            absent = Fields(self.path, {}, f"{fields.place}{key}.")
            fields = next(iter(fields.items(key, most=1)), absent)
        return fields

    def find(self, key: str) -> Path | None:
        """The file that a key names, if it exists. As on Windows, case does not matter."""
        name = self.text(key).replace("\\", "/")
        if re.match(r"[A-Za-z]:/|//", name):  # a drive of the machine that wrote the job
            name = name.rpartition("/")[2]
        path = Path("/") if name.startswith("/") else self.path.parent
        try:
            for step in filter(None, name.split("/")):
                if not os.path.lexists(path / step):
                    alike = (e.name for e in path.iterdir() if e.name.lower() == step.lower())
                    step = min(alike, default=step)
                path /= step
            return path if path.is_file() else None
        except (OSError, ValueError):
            return None

    def file(self, key: str) -> Path:
        if not self.has(key):
            raise self.fault(key, "names no file. Choose one with VECTO's editor.")
        if (path := self.find(key)) is None:
            raise self.fault(
                key,
                f"names {self.text(key)[:200]!r}, but there is no such file in "
                f"{self.path.parent}. Copy the job with all its files.",
            )
        return path

    def component(self, key: str) -> "Fields":
        """The body of the JSON file that a key names."""
        return read_component(self.file(key))[1]


def read_component(path: Path) -> tuple[Fields, Fields]:
    """The header and the body of one of VECTO's JSON files."""
    document = read_json(path, limited_bytes(path, MAX_JOB_FILE_BYTES, "a file of a job"))
    whole = _fields(path, document if isinstance(document, dict) else {})
    if not whole.has("Body"):
        raise InputError(f"{path} is not one of VECTO's files: it has no Body. Check the path.")
    return whole.part("Header"), replace(whole.part("Body"), place="")


def read_declaration(path: Path) -> tuple[str, Fields]:
    """The name of an XML file's root, and what it holds."""
    limited_bytes(path, MAX_JOB_XML_BYTES, "a job in XML")
    root = read_xml(path, MAX_JOB_XML_ELEMENTS)
    content = _content(root)
    return root.tag, _fields(path, content if isinstance(content, dict) else {})


def _fields(path: Path, values: Mapping[str, object], place: str = "") -> Fields:
    spellings = {key.lower(): key for key in values}
    return Fields(path, {low: values[key] for low, key in spellings.items()}, place, spellings)


def is_set(value: object) -> bool:
    if isinstance(value, str):
        return value.strip().upper() not in _UNSET
    return value not in (None, [], {})


def _content(element: Element) -> object:
    """As in JSON: text, or attributes and children by name, with a list for a repeated name."""
    attributes = {k: v for k, v in element.attrib.items() if not v.startswith(_NAMESPACES)}
    if not len(element) and (element.text or not attributes):
        return element.text or ""
    children: dict[str, list[object]] = {}
    for child in element:
        children.setdefault(child.tag, []).append(_content(child))
    return attributes | {tag: same if same[1:] else same[0] for tag, same in children.items()}
