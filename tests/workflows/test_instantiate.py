import itertools
import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitbash import KitbashError, load
from kitbash.geometry.transforms import translation
from kitbash.library.library import Library
from kitbash.variation import donors
from kitbash.variation import instantiate as module
from kitbash.variation.drafting import Drafter
from kitbash.variation.instantiate import Instances, on_distinct_bodies
from kitbash.variation.template import Template
from kitbash.variation.variety import Variety
from mechanisms import four_bar

FURNITURE = ["wardrobe", "nightstand", "table", "bureau", "dresser", "sideboard", "fridge", "oven", "microwave"]


def instantiate(asset, library, variety=None):
    return Instances(asset, library, 0, variety or Variety(bodies=True)).make(0)


@pytest.fixture(scope="module")
def library():
    return Library.open([f"kit:{name}" for name in FURNITURE])


def graph(asset):
    return {name: (part.parent, part.joint.type) for name, part in asset.parts.items()}


def sources(result):
    return {name: part["source"]["file"] for name, part in result.report["parts"].items()}


def test_new_fronts_fill_the_old_ones_places_and_hang_the_same_way(library):
    own = load("kit:bureau")
    result = instantiate(own, library, variety=Variety(keep=("flap",)))
    assert result.ok and graph(result.asset) == graph(own)
    assert sorted(name for name, file in sources(result).items() if file == own.file) == ["body", "flap"]
    assert sources(result)["door_left"] == sources(result)["door_right"]
    for name in ("door_left", "door_right"):
        old, new = own.parts[name], result.asset.parts[name]
        assert new.surface.bounds[:, [0, 2]] == pytest.approx(old.surface.bounds[:, [0, 2]], abs=0.06)
        assert new.joint.freedoms[0].origin[0] == pytest.approx(old.joint.freedoms[0].origin[0], abs=0.06)


@pytest.mark.parametrize("bodies", [["table"], ["cabinet"]], ids=["with the same graph", "bare"])
def test_a_retrieved_body_takes_the_graph_and_nothing_is_the_assets_own(bodies):
    own = load("kit:nightstand")
    parts = Library.open([f"kit:{name}" for name in (*bodies, "nightstand", "wardrobe", "dresser", "bureau")])
    template = Template.of(own).on(load(f"kit:{bodies[0]}"))
    assert [node.socket.label for node in template.nodes.values()] == ["door", "drawer"]
    result = instantiate(own, parts)
    files = sources(result)
    assert result.ok and graph(result.asset) == graph(own)
    assert own.file not in files.values() and list(files.values()).count(files["body"]) == 1
    assert result.asset.parts["body"].surface.diagonal == pytest.approx(own.parts["body"].surface.diagonal)


def test_a_body_that_would_be_left_with_holes_is_passed_over():
    own, dresser = load("kit:nightstand"), load("kit:dresser")
    one_drawer = Template.of(replace(own, parts={name: own.parts[name] for name in ("body", "drawer")}))
    assert one_drawer.on(dresser) is None
    assert one_drawer.on(replace(dresser, parts={"body": dresser.parts["body"]})) is not None


def test_knobs_go_on_the_old_ones_axes_and_kept_parts_stay(library, monkeypatch):
    monkeypatch.setattr(donors, "_look", lambda entry: entry)  # all the kit's knobs are copies of one
    own = load("kit:oven")
    result = instantiate(own, library, variety=Variety(keep=("door", "drawer")))
    assert result.ok and result.report["parts"]["door"]["transform"] == np.eye(4).tolist()
    for name in (f"knob_{number}" for number in range(1, 5)):
        (old,), (new,) = own.parts[name].joint.freedoms, result.asset.parts[name].joint.freedoms
        assert sources(result)[name] == "kit:microwave"
        assert np.cross([new.origin - old.origin, new.axis], old.axis) == pytest.approx(0, abs=2e-3)


def test_the_part_to_blame_is_changed_and_the_rest_stay(library, monkeypatch):
    own = load("kit:nightstand")
    first = sources(instantiate(own, library, variety=Variety()))

    def adrift(self, template, chosen, index, real=Drafter.draft):
        draft, checks = real(self, template, chosen, index)
        is_bad = chosen["door"].placement.source.file == first["door"]
        return replace(draft, assembly=draft.assembly.moved("door", translation((0, -is_bad, 0)))), checks

    monkeypatch.setattr(Drafter, "draft", adrift)
    second = instantiate(own, library, variety=Variety())
    assert second.ok and sources(second)["door"] != first["door"] and sources(second)["drawer"] == first["drawer"]


def test_an_object_does_not_depend_on_those_made_before_it(library):
    used, fresh = (Instances(load("kit:nightstand"), library, 3, Variety()) for _ in range(2))
    assert [used.make(index) for index in range(3)][2].report == fresh.make(2).report


def test_a_drawer_behind_a_door_is_known_to_be_shut_in():
    own = load("kit:nightstand")
    drop = own.parts["door"].surface.centroid[2] - own.parts["drawer"].surface.centroid[2]
    hidden = replace(own, parts={**own.parts, "drawer": own.parts["drawer"].transformed(translation((0, 0.05, drop)))})
    assert (Template.of(own).shut_in, Template.of(hidden).shut_in) == ([], [("drawer", "door")])


@given(st.lists(st.integers(1, 5), min_size=1, max_size=3), st.integers(0, 4))
def test_every_combination_comes_up_once(sizes, shift):
    seen = [tuple(module._digits(number, sizes, shift)) for number in range(math.prod(sizes))]
    assert seen == [
        tuple(module._digits(number, np.minimum(sizes, number + shift + 1), shift)) for number in range(len(seen))
    ]
    assert sorted(seen) == list(itertools.product(*map(range, sizes)))


@pytest.mark.parametrize(
    ("file", "variety", "words"),
    [
        ("kit:cabinet", Variety(), "no moving parts"),
        ("kit:table", Variety(keep=("dor",)), "Did you mean 'door'"),
        ("kit:table", Variety(keep=("door", "drawer")), "nothing is left to vary"),
        ("kit:sideboard", Variety(), "a part like door_left, door_right.*--keep door_left"),
        (None, Variety(), "loops"),
    ],
)
def test_what_cannot_vary_is_refused(library, file, variety, words):
    with pytest.raises(KitbashError, match=words):
        instantiate(load(file) if file else four_bar(1j, 3 + 2j, 3 + 0j), library, variety=variety)


def test_a_set_takes_distinct_bodies_as_far_as_it_can():
    def series(*lists):
        return [SimpleNamespace(bodies=lambda most, files=files: list(files)[:most]) for files in lists]

    assert on_distinct_bodies(series("abc", "a", "ba")) == [2, 0, 0]
    assert on_distinct_bodies(series("a", "a", "", "ab")) == [0, 0, 0, 1]
