import re
from typing import Literal

import numpy as np
import pytest

from kitbash.entries import Entry, EntryError, Field, Point, Positive, Text


class Leg(Entry):
    foot: Point
    length: Positive = 1.0


class Stool(Entry):
    source: Text = Field(alias="from")
    legs: tuple[Leg, ...] = Field((), max_length=2)
    seat: Literal["round", "square"] | None = None
    count: int = Field(1, ge=1)
    folds: bool = False


def test_values_take_their_annotated_types():
    stool = Stool.model_validate({"from": 12, "legs": [{"foot": np.arange(3), "length": "1e-2"}], "count": 2.0})
    assert (stool.source, stool.legs, stool.count) == ("12", (Leg(foot=(0.0, 1.0, 2.0), length=0.01),), 2)
    assert type(stool.count) is int
    dumped = stool.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    assert dumped == {"from": "12", "legs": [{"foot": [0, 1, 2], "length": 0.01}], "count": 2}
    assert Stool.model_validate(dumped) == stool


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"legs": [{}]}, "legs[0]: needs the key 'foot'"),
        ({"legs": [{"foot": [0, 0]}]}, "legs[0].foot: needs more values: 3, not 2"),
        ({"legs": [{"foot": [0, 0, float("nan")]}]}, "legs[0].foot[2]: should be a finite number"),
        ({"legs": [{"foot": [0, 0, 0], "length": 0}]}, "legs[0].length: should be greater than 0"),
        ({"legs": [{"foot": [0, 0, 0]}] * 3}, "legs: needs fewer values: at most 2, not 3"),
        ({"legs": "ab"}, "legs: should be a list"),
        ({"seat": "oval"}, "seat: should be 'round' or 'square', not 'oval'"),
        ({"count": 1.5}, "count: should be a whole number"),
        ({"folds": []}, "folds: should be true or false"),
        ({"from": ""}, "from: should be text of one character or more"),
        ({"cuont": 1}, "'count'"),
    ],
)
def test_a_refusal_names_the_place_and_the_rule(keys, message):
    with pytest.raises(EntryError, match=re.escape(message)):
        Stool.model_validate({"from": "a", **keys})


def test_an_entry_is_changed_only_by_copying():
    leg = Leg(foot=(0, 0, 0))
    with pytest.raises(AttributeError):
        leg.length = 2
    assert (leg.model_copy(update={"length": 2}).length, leg.length) == (2, 1)
