import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codegen.errors import InputError
from codegen.files.tabular.files import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, read_bytes
from codegen.files.tabular.table import read_table
from codegen.files.tabular.workbook_limits import measure_sheets

CLEAN = "distance_m,höhe_m\n0,1.5\n1000,-2.25\n2500,1300.125\n"
VALUES = [[0, 1000, 2500], [1.5, -2.25, 1300.125]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    table = read_table(Path("table.csv"), data, **options)
    return table.layout.header[:2], table.numbers([0, 1], percent=[1])[0].tolist()


def workbook(*sheets, number_format="General"):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cell in sheet["B"]:
            cell.number_format = number_format
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "Excel's hint": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "title": 'Survey 12, "north"\nStart,57.7,11.9\n\n' + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,\n\n"),
    "comments": "# 1,2\n" + CLEAN.replace("\n1000", '\n# 5" gauge,7,8\n1000'),
    "header as a comment": "# " + CLEAN,
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "quoted": '"distance_m","höhe_m"\n"0","1,5"\n"1000","-2,25"\n"2500","1300,125"',
    "thousands": "distance_m;höhe_m\n0;1,5\n1.000;-2,25\n2.500;1.300,125",
    "typeset": "distance_m;höhe_m\n0;1,5\n1\u202f000;\u22122,25\n2\u00a0500;1 300,125",
    "exponents": CLEAN.replace("2500", "2.5E+03"),
    "header repeated": CLEAN.replace("\n1000", "\ndistance_m,höhe_m\n1000"),
    "footer": CLEAN + "End of export\n",
    "workbook behind notes": workbook(
        [["Notes"]], [["Title"], [], ["distance_m", "höhe_m"], *zip(*VALUES, strict=True)]
    ),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_reads_the_same_however_it_was_saved(way):
    assert read(SAVED_AS[way]) == (("distance_m", "höhe_m"), VALUES)


def test_joins_a_row_of_units_to_the_header():
    assert read("s,h_ft\n[km],ft\n0,1\n2,3")[0] == ("s [km]", "h_ft")


@pytest.mark.parametrize(
    ("number_format", "scale"),
    [
        *((form, 100) for form in ("0.0%", "0.0%;(0.0%)", "0%_);[Red]-0%", '0.0%" up"', "%0")),
        *((form, 1) for form in ('0.0"%"', r"0.0\%", "0.0_%", "[$%-407]0.0")),
    ],
)
def test_a_cell_formatted_as_percent_reads_as_it_shows(number_format, scale):
    data = workbook([["s_m", "grade_%"], [0, 0.02], [10, -0.015]], number_format=number_format)
    assert read(data)[1][1] == pytest.approx([0.02 * scale, -0.015 * scale])


def test_a_bare_number_among_cells_of_percent_is_not_guessed():
    with pytest.raises(InputError, match=r"row 3.*0.01 among cells with %"):
        read(workbook([["s_m", "grade_%"], [0, 0.02], [10, "0.01"]], number_format="0%"))


def with_far_cell(value):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [["distance_m", "höhe_m"], *zip(*VALUES, strict=True)]:
        book.active.append(row)
    book.active.cell(2, 16_384).number_format = "0.0"
    book.active.cell(1_000_000, 16_384, value).number_format = "0.0"
    book.save(saved)
    return saved.getvalue()


def test_a_workbook_ends_with_its_values_and_not_its_styles():
    data = with_far_cell(None)
    assert list(measure_sheets(Path(), data).values()) == [(4, 2)]
    assert read(data)[1] == VALUES
    with pytest.raises(InputError, match=r"column XFD and row 1,000,000.*20,000,000 cells"):
        read(with_far_cell(1))


def test_a_wide_table_is_read_up_to_the_limit():
    assert read(CLEAN.replace("\n", "," * (MAX_COLUMNS - 2) + "\n"))[1] == VALUES
    with pytest.raises(InputError, match="16,384 columns"):
        read(CLEAN + "1," * MAX_COLUMNS)
    with pytest.raises(InputError, match=r"line .* 1 MB"):
        read(CLEAN + "1" * 1_000_001)


def test_text_may_begin_as_a_binary_format_does():
    assert read("LOGGER 7\n" + CLEAN)[1] == VALUES


def test_another_script_does_not_disturb_the_numbers():
    data = ("Дорога на север\n" + CLEAN.replace("ö", "o")).encode("cp1251")
    assert read(data)[1] == VALUES


@pytest.mark.parametrize(("mark", "expected"), [(",", [900, 1000]), (".", [900, 1])])
def test_the_decimal_mark_settles_thousands(mark, expected):
    text = "a;b\n900;1\n1.000;2"
    with pytest.raises(InputError, match=r"row 3.*'1\.000'.*`decimal_mark`"):
        read(text)
    assert read(text, decimal_mark=mark)[1][0] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n0,1,5\n10,2,5", "row 2.*beyond the table's 2 columns"),
        ("a;b\n0;1,5\n10;2.5", r"row 3, column 'b'.*'2\.5'"),
        ("a,b\n0,oops\n10,2\n20,3", "row 2, column 'b'.*'oops'"),
        ("a,b\n0,1\n10,inf", "row 3.*finite"),
        ("a,b\n0,1\n1_0,2", "row 3.*'1_0'"),
        ("a,b\n0,1\nSecond leg\n10,2", "row 3.*'Second leg'"),
        ('a,b,c\n0,1,"open\n10,2,x\n20,3,y\n', "row 2.*quote"),
        ("a,b\n", "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(1, 200)), "binary"),
        (b"\xd0\xcf\x11\xe0 and so on", "old or encrypted Excel"),
        (b"PK\x03\x04 and no more", "not a readable .xlsx"),
    ],
)
def test_refuses_what_it_could_misread(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_refuses_an_unknown_encoding():
    with pytest.raises(InputError, match="'klingon' is unknown"):
        read(CLEAN, encoding="klingon")


@given(
    st.lists(st.tuples(*[st.integers(-(10**8), 10**8)] * 2), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.integers(0, 4),
)
def test_numbers_come_back_or_their_doubt_is_named(rows, dialect, encoding, decimals):
    delimiter, mark = dialect
    values = np.array(rows) / 10**decimals
    lines = [delimiter.join(f"{v:.{decimals}f}".replace(".", mark) for v in row) for row in values]
    try:
        _, found = read("\n".join([f"a{delimiter}b", *lines]).encode(encoding))
    except InputError as error:
        assert decimals == 3 and "thousands" in str(error)
    else:
        assert found == values.T.tolist()


def test_refuses_too_many_bytes(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="200 MB"):
        read_bytes(tmp_path / "huge.csv")


def test_refuses_too_many_rows():
    with pytest.raises(InputError, match="5,000,000 rows"):
        read(b"a,b\n" + b"0,0\n" * (MAX_ROWS + 1))


def test_a_workbooks_text_that_may_hold_thousands_is_not_guessed():
    book = workbook([["speed_rpm", "loss_nm"], [900, 10], ["1.000", 11], ["1.100", 12]])
    with pytest.raises(InputError, match=r"row 3.*decimal mark or a thousands separator"):
        read(book)
    assert read(book, decimal_mark=",")[1][0] == [900, 1000, 1100]


def test_refuses_a_workbook_that_unpacks_too_large():
    buffer = io.BytesIO()
    archive = zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/worksheets/sheet1.xml", "w") as part:
        for _ in range(MAX_BYTES // 10**6 + 1):
            part.write(bytes(10**6))
    with pytest.raises(InputError, match="200 MB once unpacked"):
        read(buffer.getvalue())


def test_refuses_entities_in_a_workbook():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/sharedStrings.xml", '<!DOCTYPE s [<!ENTITY a "aa">]><s>&a;</s>')
    with pytest.raises(InputError, match="XML entities"):
        read(buffer.getvalue())
