from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from kitbash.formats.yaml_values import parse_yaml, yaml_text

TEXT = st.text() | st.text("ay0 :#-.,[]/'\"\n", max_size=6)
SCALARS = (
    st.none() | st.booleans() | st.integers(-(10**17), 10**17) | st.floats(allow_nan=False, allow_infinity=False) | TEXT
)
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3))


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.dictionaries(TEXT, VALUES, min_size=1, max_size=3))
def test_what_is_written_reads_back(content):
    assert yaml.safe_load(yaml_text(content)) == content
    assert parse_yaml(yaml_text(content), Path("a.yaml")) == content


@pytest.mark.parametrize(
    "value", ["No", "tRue", "<<", "a\x85b", "null", "1e3", "007", "12:30", "kit:", ".inf", "a: b", "~", "", 1e-05, 1e22]
)
def test_look_alikes_keep_their_type(value):
    content = {"alone": value, "listed": [value], "k" * 2000: {str(value): 1}}
    assert yaml.safe_load(yaml_text(content)) == content
    assert parse_yaml(yaml_text(content), Path("a.yaml")) == content
