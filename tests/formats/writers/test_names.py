import re

from hypothesis import given, settings
from hypothesis import strategies as st

from kitbash.formats.writers.names import Namespace, identifier


@settings(derandomize=True)
@given(st.lists(st.text("aA_2 é/", max_size=4) | st.text(), unique=True))
def test_identifiers_are_valid_and_distinct(names):
    claimed = Namespace(identifier, fold=str.lower).claim_all(names)
    assert all(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) for name in claimed.values())
    assert len({name.lower() for name in claimed.values()}) == len(names)


def test_a_valid_name_is_not_taken_by_one_that_had_to_change():
    claimed = Namespace(identifier, ["world"]).claim_all(["a b", "world", "a_b", "world_2", "Tür", "2", "nul"])
    assert list(claimed.values()) == ["a_b_2", "world_3", "a_b", "world_2", "Tur", "part_2", "part_nul"]
