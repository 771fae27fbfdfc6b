import inspect
import pickle
import re
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np
import pytest
from msgspec import Meta

import kitbash
from kitbash.records import Point, Positive, Record, RecordError, Text


class Leg(Record):
    foot: Point
    length: Positive = 1.0


class Stool(Record):
    source: Text = msgspec.field(name="from")
    legs: Annotated[tuple[Leg, ...], Meta(max_length=2)] = ()
    spares: dict[Text, Leg] = msgspec.field(default_factory=dict)
    seat: Literal["round", "square"] | None = None
    count: Annotated[int, Meta(ge=1)] = 1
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
        ({"legs": [{"foot": [0, 0]}]}, "legs[0].foot: should be a list of length 3, not [0, 0]"),
        ({"legs": [{"foot": [0, 0, float("nan")]}]}, "legs[0].foot[2]: should be a finite number"),
        ({"legs": [{"foot": [0, 0, 0], "length": 0}]}, "legs[0].length: should be a number greater than 0, not 0"),
        ({"legs": [{"foot": [0, 0, 0]}] * 3}, "legs: should be a list of length 2 or less"),
        ({"legs": "ab"}, "legs: should be a list"),
        ({"seat": "oval"}, "seat: should be 'round' or 'square', not 'oval'"),
        ({"count": 1.5}, "count: should be a whole number"),
        ({"folds": []}, "folds: should be true or false"),
        ({"from": ""}, "from: should be text of length 1 or more"),
        ({"cuont": 1}, "unknown key 'cuont'. Did you mean 'count'? Known: from, legs,"),
        ({"spares": {"Tür 2": {"foot": [0, "x", 0]}}}, "spares.Tür 2.foot[1]: should be a number, not 'x'"),
        ({"spares": {"": {"foot": [0, 0, 0]}}}, "spares: should be text"),
        ({"count": 0}, "count: should be a whole number of 1 or more, not 0"),
    ],
)
def test_a_refusal_names_the_place_and_the_rule(keys, message):
    with pytest.raises(RecordError, match=re.escape(message)):
        Stool.model_validate({"from": "a", **keys})


def test_a_record_is_changed_only_by_copying():
    leg = Leg(foot=(0, 0, 0))
    with pytest.raises(AttributeError):
        leg.length = 2
    assert (leg.model_copy(update={"length": 2}).length, leg.length) == (2, 1)


def test_a_public_class_has_a_signature_and_checks_its_arguments():
    parameters = inspect.signature(kitbash.Reach).parameters
    assert list(parameters) == ["weight", "tolerance", "part", "point", "target"]
    assert parameters["weight"].default == 1
    with pytest.raises(kitbash.KitbashError, match="Did you mean 'target'"):
        kitbash.Reach(part="head", targte=(0, 0, 1))
    with pytest.raises(kitbash.KitbashError, match="needs the key 'target'"):
        kitbash.Reach(part="head")
    with pytest.raises(kitbash.KitbashError, match="two different parts"):
        kitbash.Sync(parts=("a", "a"))


def test_values_may_be_spelled_as_people_do():
    assert Stool(source=Path("a.obj"), folds="Yes", count=np.int64(2)) == Stool(source="a.obj", folds=True, count=2)
    assert kitbash.Avoid(obstacles=(Path(name) for name in "ab")).obstacles == ("a", "b")


def test_a_record_survives_pickling():
    stool = Stool(source="a", legs=[Leg(foot=(0, 0, 1))])
    assert pickle.loads(pickle.dumps(stool)) == stool
