"""Time and peak memory to answer files that are past a limit, or very wide within one."""

import gzip
import io
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openpyxl
from scipy.io import savemat

MB = 10**6
READ = """
import resource, sys, time
from codegen.errors import InputError
from firmware_sim.route.loading import load_route
try:
    said = f"{load_route(sys.argv[1]).length_m:,.0f} m"
except InputError as error:
    said = str(error).removeprefix(sys.argv[1])[:60]
peak_kib = int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
child = resource.getrusage(resource.RUSAGE_CHILDREN)
seconds = time.process_time() + child.ru_utime + child.ru_stime
print(f"{seconds:.1f} s | {max(peak_kib, child.ru_maxrss) * 1024 / 1e6:.0f} MB | {said}")
"""


def zipped(parts: dict[str, bytes]) -> bytes:
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return saved.getvalue()


def workbook(rows: int, more: str = "", after: bytes = b"") -> bytes:
    saved = io.BytesIO()
    openpyxl.Workbook().save(saved)
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    text = '<c r="{}1" t="inlineStr"><is><t>{}</t></is></c>'
    row = '<row r="{0}"><c r="A{0}"><v>{0}</v></c><c r="B{0}"><v>5</v></c>' + more + "</row>"
    body = "".join(map(row.format, range(2, rows)))
    body = f'<row r="1">{text.format("A", "s_m")}{text.format("B", "h_m")}</row>{body}'
    sheet = parts["xl/worksheets/sheet1.xml"].replace(b"<sheetData/>", b"<sheetData></sheetData>")
    filled = sheet.replace(b"</sheetData>", body.encode() + after + b"</sheetData>")
    return zipped(parts | {"xl/worksheets/sheet1.xml": filled})


def matlab(variables: dict[str, object], packed: bool) -> bytes:
    saved = io.BytesIO()
    savemat(saved, variables, do_compression=packed)
    return saved.getvalue()


def wide(columns: int, rows: int, cell: str = ",1.5") -> bytes:
    header = "s_m,h_m" + "".join(f",signal {column}" for column in range(columns - 2))
    lines = (f"\n{10 * row},5{cell * (columns - 2)}" for row in range(rows))
    return (header + "".join(lines)).encode()


FILES: dict[str, Callable[[], bytes]] = {
    "201 MB.csv": lambda: b"0,0\n" * (201 * MB // 4),
    "rows.csv": lambda: "\U0001f69a\n".encode() + b"0,0\n" * (199 * MB // 4),
    "one line.csv": lambda: b"1," * (99 * MB),
    "a wide last row.csv": lambda: (b"0," * 19 + b"0\n") * 4_900_000 + b"1," * 20_000,
    "16,000 columns.csv": lambda: wide(16_000, 600),
    "16,000 empty columns.csv": lambda: wide(16_000, 3_000, ","),
    "bomb.csv.gz": lambda: gzip.compress(bytes(10 * MB)) * 5_000,
    "rows.csv.gz": lambda: gzip.compress(b"0,0\n" * (MB // 4)) * 199,
    "members.csv.gz": lambda: gzip.compress(b"") * 5 * MB,
    "styled far cells.xlsx": lambda: workbook(20_000, '<c r="XFD{0}" s="0"/>'),
    "filled far cells.xlsx": lambda: workbook(20_000, '<c r="XFD{0}"><v>1</v></c>'),
    "a far last cell.xlsx": lambda: workbook(MB, "", b'<row><c r="Z999999"><v>1</v></c></row>'),
    "elements.xlsx": lambda: workbook(3, "", b"<row><c><v>1</v></c></row>" * 7 * MB),
    "rows.mat": lambda: matlab({"s_m": np.zeros(24 * MB)}, packed=False),
    "rows in a structure.mat": lambda: matlab({"a": {"s": np.zeros(190 * MB, "i1")}}, packed=True),
    "points.gpx": lambda: b"<gpx>" + b'<trkpt lat="1" lon="2"/>' * 8 * MB,
    "elements.gpx": lambda: b"<gpx>" + b"<a/>" * 49 * MB,
    "deep at its end.gpx": lambda: b"<gpx>" + b"<abcdefg>1</abcdefg>" * 9 * MB + b"<a>" * 99,
    "points.kmz": lambda: zipped({"a.kml": b"<kml><coordinates>" + b"1,2,3 " * 33 * MB}),
    "bomb.kmz": lambda: zipped({"a.kml": bytes(201 * MB)}),
    "points.geojson": lambda: b'{"coordinates":[' + b"[1,2,3]," * 6 * MB,
    "deep at its end.geojson": lambda: b'{"a":[' + b'"",' * 16 * MB + b"[" * 99,
    "sentences.nmea": lambda: b"$GPGGA,100000,5000.0,N,01000.0,E\n" * 6 * MB,
    "size.fit": lambda: b"\x0e\x10\0\0\0\0\0\0.FIT" + bytes(199 * MB),
}


def main() -> None:
    print("| File | Processor time | Peak memory | Answer |\n|---|---|---|---|")
    for name in sys.argv[1:] or FILES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            path.write_bytes(FILES[name]())
            said = subprocess.check_output([sys.executable, "-c", READ, path], text=True)
        print(f"| {name} | {said.strip()} |", flush=True)


if __name__ == "__main__":
    main()
