import pytest

from codegen.errors import InputError
from codegen.files.json_file import read_json
from codegen.files.toml_file import Section, read_toml
from codegen.files.xml_file import read_xml


class Item(Section):
    name: str


class Items(Section):
    item: list[Item]


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return tmp_path / "file"

    return saved


def test_xml_loses_its_prefixes_and_keeps_its_text(saved):
    text = '<a:r xmlns:a="u" a:k="1"> <a:n> A & B &amp; <![CDATA[C & D]]> </a:n> </a:r>'
    root = read_xml(saved(text, "utf-16"))
    assert (root.tag, root.get("k"), root.findtext("n")) == ("r", "1", "A & B & C & D")


def test_tags_in_comments_and_cdata_are_no_nesting(saved, monkeypatch):
    monkeypatch.setattr("codegen.files.xml_file._STEP_BYTES", 50)
    text = f"<r><!--{'<br>' * 99}--><n><![CDATA[{'<br>' * 99}]]></n>{'<e/>' * 99}</r>"
    assert read_xml(saved(text)).findtext("n") == "<br>" * 99


def test_brackets_in_json_text_are_no_nesting(saved):
    assert read_json(saved('{"a\\\\": "\\"' + "[" * 99 + '"}')) == {"a\\": '"' + "[" * 99}


def test_json_may_have_trailing_commas(saved):
    assert read_json(saved('{"a": [",]", 1,\n], }')) == {"a": [",]", 1]}


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_xml, "<a>" * 65 + "</a>" * 65, "deeper than the limit of 64"),
        (read_xml, "<a>" + "<b/>" * 10**6 + "</a>", "limit of 1,000,000 XML elements"),
        (read_xml, '<!DOCTYPE a [<!ENTITY e SYSTEM "file">]><a>&e;</a>', "XML entities"),
        (read_xml, "<a><b></a>", "not well-formed"),
        (read_json, "[" * 65 + "]" * 65, "deeper than the limit of 64"),
        (read_json, "[" * 10**6, "deeper than the limit of 64"),
        (read_json, '{"a": 1', "not valid JSON.*line 1"),
        (read_json, "[" + "[]," * 5_000_000 + "]", "5,000,000 JSON lists"),
    ],
    ids=range(8),
)
def test_refusals_name_the_cause(saved, read, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text))


def test_a_toml_key_of_very_many_parts_is_refused(saved):
    with pytest.raises(InputError, match="deeper than the limit of 64"):
        read_toml(saved("a." * 100 + "a = 1"), Items)


def test_json_that_a_code_page_breaks_is_refused_for_that(saved):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read_json(saved('{"a": "剃採表ゴシ"}', "cp932"))


def test_toml_text_in_an_unknown_code_page_is_refused(saved):
    with pytest.raises(InputError, match=r"item\.name: .*Save the file as UTF-8"):
        read_toml(saved('[[item]]\nname = "Грузовик"', "cp1251"), Items)
    assert read_toml(saved('# Грузовик\n[[item]]\nname = "a"', "cp1251"), Items).item[0].name == "a"
