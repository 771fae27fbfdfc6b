import os

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from kitbash import KitbashError
from kitbash.formats.text import read_bytes, read_data, read_text, read_xml
from sample_files import put


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_end_reads_the_same(tmp_path, encoding, line_end):
    path = put(tmp_path / "design.yaml", f"parts:{line_end}  Tür: {{from: a}}{line_end}".encode(encoding))
    assert read_data(path) == {"parts": {"Tür": {"from": "a"}}}


@pytest.mark.parametrize("name", ["\u0628\u0627\u0628", "\u05d3\u05dc\u05ea", "\U00042440"])
def test_a_short_file_in_utf_8_is_never_taken_for_a_code_page(tmp_path, name):
    text = f"o {name}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
    assert read_text(put(tmp_path / "a.obj", text.encode())) == text


def test_a_code_page_is_read_with_a_warning(tmp_path):
    text = "link_0 hinge Tür\nlink_1 slider étagère"
    warnings = []
    assert read_text(put(tmp_path / "names.txt", text.encode("cp1252")), warnings.append) == text
    assert "read as cp1252" in warnings[0]


def test_xml_forgives_what_simulators_forgive(tmp_path):
    text = '\n<?xml version="1.0" encoding="ISO-8859-1"?>\n<!-- a -- b -->\n<a name="ä">\n<x:b/></a>\0'
    root = read_xml(put(tmp_path / "a.xml", text.encode("latin-1")))
    assert (root.get("name"), root[0].tag, root[0].line) == ("ä", "x:b", 5)


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.yaml", LAUGHS, "aliases expanded"),
        ("a.yaml", "a: &a [*a]", "no complete anchor"),
        ("a.yaml", "[" * 500 + "]" * 500, "nest deeper"),
        ("a.yaml", "a0: &a0 x\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(300)), "nest deeper"),
        ("a.yaml", "a: 1\nb: 2\na: 3", "line 3: the key 'a' appears twice"),
        ("a.yaml", "a: !!python/name:os.getcwd ''", "tag"),
        ("a.yaml", "a:\n\tb: 1", "line 2.*spaces"),
        ("a.yaml", 'a: "C:\\models\\x.obj"', "single quotes"),
        ("a.yaml", "a: 1\n---\nb: 2", "2 YAML documents"),
        ("a.json", '{"a": 1, "a": 2}', "'a' appears twice"),
        ("a.json", "[" * 300 + "]" * 300, "nest deeper"),
        ("a.json", "[" * 100_000, "nest deeper"),
        ("a.json", '{"a":\n1,}', "line 2"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("a.xml", "<a>" * 600, "nest deeper"),
        ("a.xml", "<a>\n<b></a>", "line 2: not valid XML"),
        ("a.xml", "", "empty"),
        ("a.xml", "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_are_refused_with_the_reason(tmp_path, name, text, message):
    with pytest.raises(KitbashError, match=message):
        (read_xml if name.endswith("xml") else read_data)(put(tmp_path / name, text))


def test_yaml_scalars_are_those_of_version_1_2(tmp_path):
    text = "base: &b {x: 1, y: 2}\n7: [no, 010, 1e-3, '5', true, ~, 1:30]\nmore: {<<: *b, y: 3}"
    assert read_data(put(tmp_path / "a.yaml", text)) == {
        "base": {"x": 1, "y": 2},
        "7": ["no", 10, 0.001, "5", True, None, "1:30"],
        "more": {"x": 1, "y": 3},
    }


WORDS = st.text("abc äß:#-'", max_size=6)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.floats(allow_nan=False) | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=8,
)


@given(VALUES)
def test_yaml_reads_back_what_pyyaml_writes(tmp_path_factory, value):
    assert read_data(put(tmp_path_factory.getbasetemp() / "value.yaml", yaml.safe_dump(value))) == value


def test_only_regular_files_within_the_limit_are_read(tmp_path):
    with pytest.raises(KitbashError, match="past the limit"):
        read_bytes(put(tmp_path / "big", "12345"), most=4)
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(KitbashError, match="not a regular file"):
        read_bytes(tmp_path / "pipe")


def test_a_whole_json_number_is_an_integer_however_written(tmp_path):
    numbers = read_data(put(tmp_path / "a.json", "[12.0, 1e2, 0.5, 1e300]"))
    assert list(map(repr, numbers)) == ["12", "100", "0.5", "1e+300"]
