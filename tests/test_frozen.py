"""`frozen` and `frozen_value` against the dataclasses that they stand in for."""

import dataclasses
import inspect
import pickle
from dataclasses import dataclass, field, replace
from functools import cached_property

import pytest

from kitbash.frozen import frozen, frozen_value
from kitbash.kit.materials import OAK
from kitbash.kit.shapes import box


def family(decorator):
    @decorator
    class Base:
        name: str
        sizes: tuple = field(default_factory=lambda: (1, 2), repr=False)
        note: str = field(default="", compare=False)

        def __post_init__(self):
            if not self.name:
                raise ValueError("no name")

        @cached_property
        def total(self):
            return sum(self.sizes)

    @decorator
    class Derived(Base):
        owner: int = field(kw_only=True)
        count: int = 3

    return Base, Derived


def behaviour(decorator):
    base, derived = family(decorator)
    one = derived("a", owner=7)
    values = [base("a"), base("a", note="b"), base("a", (3,)), one, replace(one, count=4), derived("a", owner=7)]
    errors = []
    for wrong in (base, lambda: base(""), lambda: derived("a", (), "", 1, 2), lambda: replace(one, name="")):
        with pytest.raises((TypeError, ValueError)) as caught:
            wrong()
        errors.append(str(caught.value))
    for change in (lambda: setattr(one, "name", "b"), lambda: setattr(one, "new", 1), lambda: delattr(one, "name")):
        with pytest.raises(dataclasses.FrozenInstanceError):
            change()
    return {
        "shown": [repr(value) for value in values],
        "held": [(dataclasses.asdict(value), value.total) for value in values],
        "equal": [[first == second for second in [*values, "a"]] for first in values],
        "distinct": len(set(values)),
        "parameters": [(own.name, own.kind) for own in inspect.signature(derived).parameters.values()],
        "errors": errors,
    }


@pytest.mark.parametrize(("ours", "equal", "distinct"), [(frozen, False, 6), (frozen_value, True, 4)])
def test_a_frozen_class_behaves_as_a_frozen_dataclass(ours, equal, distinct):
    assert behaviour(ours) == behaviour(dataclass(frozen=True, eq=equal))
    assert behaviour(ours)["distinct"] == distinct


def test_frozen_values_reach_a_worker_whole():
    mesh = box((0, 0, 0), (1, 2, 3), OAK)
    copy = pickle.loads(pickle.dumps(mesh))
    assert copy.material == OAK
    assert copy.bounds.tolist() == [[0, 0, 0], [1, 2, 3]]
