"""Sizes and symbols of an ELF file."""

import io
from dataclasses import dataclass

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

MAGIC = b"\x7fELF"


@dataclass(frozen=True)
class Image:
    flash_bytes: int  # code, constants and the first values of variables
    static_ram_bytes: int
    segments: dict[int, bytes]  # by load address
    symbols: dict[str, int]


def read_image(binary: bytes) -> Image:
    elf = ELFFile(io.BytesIO(binary))
    loaded = [
        section for section in elf.iter_sections() if section["sh_flags"] & SH_FLAGS.SHF_ALLOC
    ]
    table = elf.get_section_by_name(".symtab")
    return Image(
        flash_bytes=sum(s["sh_size"] for s in loaded if s["sh_type"] != "SHT_NOBITS"),
        static_ram_bytes=sum(s["sh_size"] for s in loaded if s["sh_flags"] & SH_FLAGS.SHF_WRITE),
        segments={s["p_paddr"]: s.data() for s in elf.iter_segments("PT_LOAD") if s["p_filesz"]},
        symbols={s.name: s["st_value"] for s in table.iter_symbols()} if table else {},
    )
