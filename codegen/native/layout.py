"""Where each member of a controller's state lies, so that a target's snapshot can run here."""

import operator
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pycparser import CParser, c_ast

from codegen.errors import InputError
from codegen.files.output import Files, as_bytes, digest, put_files
from codegen.interface.log import Snapshot
from codegen.native.compiler import host_compiler, run_compiler

_INTEGERS = {f"{u}int{n}_t": f"{u or 'i'}{n // 8}" for u in ("", "u") for n in (8, 16, 32, 64)}
_SCALARS = _INTEGERS | {"float": "f4", "double": "f8", "bool": "u1"}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.floordiv}


def layout_hash(files: Files, name: str) -> int:
    """Equal for folders whose snapshots fit each other. It has 24 bits, which float32 holds."""
    text = b"".join(
        as_bytes(files[f"include/{name}{end}.h"]) for end in ("", "_config", "_private")
    )
    code = re.sub(rb"/\*.*?\*/|\s", b"", text, flags=re.DOTALL)
    return int(digest(code)[:6], 16)


class StateLayout:
    """The state's type, as a folder's headers declare it."""

    def __init__(self, files: Files, name: str) -> None:
        stubs = {
            "stdint.h": "".join(f"typedef int {each};" for each in _INTEGERS),
            "stdbool.h": "typedef int bool;",
        }
        headers = {path[8:]: text for path, text in files.items() if path.startswith("include/")}
        with tempfile.TemporaryDirectory() as scratch:
            put_files(Path(scratch), {**headers, **stubs, "state.c": f'#include "{name}.h"\n'})
            command = [*host_compiler(), "-E", "-P", "-I.", "state.c", "-o", "state.i"]
            run_compiler(command, Path(scratch))
            parsed = CParser().parse(Path(scratch, "state.i").read_text("utf-8"))
        self._types = {n.name: n.type for n in parsed.ext if isinstance(n, c_ast.Typedef)}
        self._state = f"{name}_t"

    def of(self, order: str, pointer_bytes: int, enum_bytes: int) -> np.dtype[Any]:
        """On a processor that aligns each scalar to its size."""
        return _Processor(self._types, order, pointer_bytes, enum_bytes).named(self._state)

    def here(self) -> np.dtype[Any]:
        return self.of("=", np.dtype(np.intp).itemsize, np.dtype(np.intc).itemsize)

    def restore(self, snapshot: Snapshot, state: Any) -> None:
        """Into a record of the type `here`, which keeps its own pointers."""
        kind = self.of(snapshot.real.byteorder, snapshot.pointer_bytes, snapshot.enum_bytes)
        if kind.itemsize != len(snapshot.content):
            raise InputError(
                f"A snapshot has {len(snapshot.content)} bytes, where the folder's headers give "
                f"{kind.itemsize}. Was the target's C edited, or compiled with packed structs?"
            )
        stored = np.frombuffer(snapshot.content, kind)
        for (_, target), (_, source) in zip(members(state), members(stored), strict=True):
            target[...] = source


def members(record: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """A view of each scalar or array of scalars in a record, but for pointers, by its path."""
    if record.dtype.names is not None:
        for name in record.dtype.names:
            yield from members(record[name], f"{path}.{name}".lstrip("."))
    else:
        yield path, record


@dataclass(frozen=True)
class _Processor:
    types: dict[str, Any]
    order: str
    pointer_bytes: int
    enum_bytes: int

    def named(self, name: str) -> np.dtype[Any]:
        if name in _SCALARS:
            return np.dtype(self.order + _SCALARS[name])
        return self._of(self.types[name])

    def _of(self, node: Any) -> np.dtype[Any]:
        match node:
            case c_ast.IdentifierType():
                return self.named(node.names[-1])
            case c_ast.ArrayDecl():
                return np.dtype((self._of(node.type), (_value(node.dim),)))
            case c_ast.PtrDecl():  # as a struct without members
                return np.dtype({"names": [], "formats": [], "itemsize": self.pointer_bytes})
            case c_ast.Enum():
                return np.dtype(f"{self.order}u{self.enum_bytes}")
            case c_ast.Struct() | c_ast.Union():
                return self._joined(node)
        return self._of(node.type)

    def _joined(self, node: Any) -> np.dtype[Any]:
        """Of a union only the last member is named. Between two plans no other is alive."""
        kinds = {each.name: self._of(each.type) for each in node.decls}
        is_union, offsets, end = isinstance(node, c_ast.Union), {}, 0
        for name, kind in kinds.items():
            offsets[name] = 0 if is_union else _rounded_up(end, _alignment(kind))
            end = max(end, offsets[name] + kind.itemsize)
        names = list(kinds)[-1:] if is_union else list(kinds)
        alignment = max(map(_alignment, kinds.values()))
        layout = {"names": names, "formats": [kinds[name] for name in names]}
        placed = {"offsets": [offsets[name] for name in names]}
        size = {"itemsize": _rounded_up(end, alignment)}
        return np.dtype(layout | placed | size, metadata={"alignment": alignment})  # type: ignore[call-overload]


def _alignment(kind: np.dtype[Any]) -> int:
    while kind.subdtype:
        kind = kind.subdtype[0]
    return int(kind.metadata["alignment"]) if kind.metadata else kind.itemsize


def _rounded_up(size: int, alignment: int) -> int:
    return -(-size // alignment) * alignment


def _value(node: Any) -> int:
    if isinstance(node, c_ast.BinaryOp):
        return int(_OPERATORS[node.op](_value(node.left), _value(node.right)))
    return int(node.value.rstrip("Uu"), 0)
