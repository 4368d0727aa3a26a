"""The size of the C tables, and the checksum that the self-test compares them with.

A table is whatever the sources put in ECODRIVE_TABLE_SECTION, so no new one can be forgotten. The
self-test's own code measures them, compiled for this machine.
"""

import re
from dataclasses import dataclass

import cffi

from codegen.design.design import Design
from codegen.emit.templates import Templates
from codegen.files.output import as_bytes
from codegen.native.compiler import build_library

_DEFINITION = re.compile(r"^\w+_TABLE_SECTION const [\w ]*?(\w+)[^ ]* =", re.MULTILINE)
_PROBE = """
#include "checksum.h"
uint32_t checksum(void) { return table_checksum(); }
size_t size(void) { return table_bytes(); }
"""


@dataclass(frozen=True)
class Tables:
    """Their names, and the headers that declare them."""

    names: list[str]
    headers: list[str]
    checksum: int = 0
    size_bytes: int = 0


def table_bytes(design: Design) -> int:
    return table_checksum(design).size_bytes


def table_checksum(design: Design) -> Tables:
    templates = Templates(design)
    texts = {
        path: as_bytes(content).decode()
        for path, content in templates.render_tree("controller").items()
    }
    defining = {path: text for path, text in texts.items() if _DEFINITION.search(text)}
    headers = {path: text for path, text in texts.items() if path.endswith(".h")}
    names = [name for text in defining.values() for name in _DEFINITION.findall(text)]
    declaration = re.compile(rf"^extern const .*\b({'|'.join(names)})\b", re.MULTILINE)
    declaring = [path.partition("/")[2] for path in headers if declaration.search(headers[path])]
    summing = templates.render(
        "package/test/ecodrive_checksum.h.j2", checksum=Tables(names, declaring)
    )
    probe = {"host/checksum.h": summing, "host/probe.c": _PROBE}
    files = headers | defining | probe
    ffi = cffi.FFI()
    ffi.cdef("uint32_t checksum(void); size_t size(void);")
    library = ffi.dlopen(str(build_library(files, False, ("-O0",))), ffi.RTLD_LAZY)
    return Tables(names, declaring, library.checksum(), library.size())
