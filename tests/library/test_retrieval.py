import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from kitbash import KitbashError, load
from kitbash.geometry.transforms import affine
from kitbash.library.beam import assignments
from kitbash.library.entry import measure
from kitbash.library.library import Library, Match
from kitbash.library.query import TIPPED, Query
from sample_files import bar, joint, link, put, robot

BARS = {
    "lamp/arm": {},
    "crane/big_arm": {"size": (10, 1, 2), "name": "boom"},
    "fan/blade": {"pivot": 0, "name": "FanBlades2"},
    "gate/stub": {"size": (1, 0.5, 0.2), "name": "alarm"},
    "lift/lever": {"axis": "0 1 0", "name": "lever"},
    "desk/slide": {"kind": "prismatic", "axis": "1 0 0", "name": "drawer"},
    "fridge/flap": {"size": (1, 0, 1), "name": "door"},
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    top = tmp_path_factory.mktemp("bars")
    for name, changes in BARS.items():
        bar(top / f"{name}.urdf", **changes)
    return Library.open(top)


def ranked(library, **query):
    return {match.entry.part: match.distance for match in library.nearest(Query(**query))}


def test_the_descriptor_is_in_the_box_of_the_part_however_it_stands(tmp_path):
    entry = Library.open(bar(tmp_path / "a.urdf", pivot=0.5, rpy="0 0 0.6")).entries[1]
    assert_allclose([entry.size, entry.anchor, np.abs(entry.axis)], [[1, 0.1, 0.2], [-0.5, 0, 0], [0, 0, 1]], atol=0.01)
    assert_allclose(entry.centre + (entry.anchor * entry.size) @ entry.frame, [0, 0, 2], atol=1e-6)


def test_each_term_of_the_distance(library):
    found = ranked(library, joint="revolute", size=(0.5, 0.05, 0.1), anchor=(-0.5, 0, 0), axis=(0, 0, 2))
    assert "drawer" not in found and "block" not in found
    assert found["arm"] == found["boom"] == 0
    assert found["FanBlades2"] == pytest.approx(0.25)
    assert found["lever"] == pytest.approx(min(1, 2 * np.log(2) ** 2 + TIPPED))
    assert np.isfinite(found["door"])


def test_a_size_in_metres_counts_the_scale(library):
    found = ranked(library, size=(10, 1, 2), metres=True)
    assert (found["boom"], found["arm"]) == (0, pytest.approx(3 * np.log(10) ** 2, abs=1e-4))


def test_the_order_and_sign_of_the_sides_and_the_place_along_the_axis_are_free(library):
    (match,) = library.nearest(Query(size=(0.1, 1, 0.2), anchor=(0, 0.5, 0.4), axis=(0, 0, -1), metres=True), 1)
    assert (match.entry.part, match.distance) == ("arm", 0)
    assert_allclose(match.turn @ [0, 0.5, 0], match.entry.anchor)


@given(st.integers(0, 2**32 - 1), st.floats(0.01, 100))
@settings(max_examples=15, deadline=None)
def test_a_part_is_nearest_to_itself_at_any_size_and_turn(library, seed, scale):
    (entry,) = (entry for entry in library.entries if entry.part == "lever")
    moved = entry.load().transformed(affine(scale * Rotation.random(random_state=seed).as_matrix(), (1, 2, 3)))
    (match,) = library.nearest(Query.like(moved), 1)
    assert match.entry is entry and match.distance < TIPPED + 0.02


@pytest.mark.parametrize(
    ("text", "expected"),
    [("the lamp's arms", ["arm", "boom"]), ("blade", ["FanBlades2"]), ("DRAW", ["drawer"]), ("teapot", [])],
)
def test_words(library, text, expected):
    assert list(ranked(library, text=text)) == expected


def test_meaning_finds_what_spelling_does_not(library):
    pytest.importorskip("onnxruntime")
    assert ranked(library, text="refrigerator") == {}
    for text, part in (("refrigerator", "door"), ("propeller", "FanBlades2")):
        assert next(iter(ranked(library, text=text, meaning=True))) == part


@pytest.mark.parametrize(
    "query", [{"joint": "hinge"}, {"size": (1, -1, 1)}, {"axis": (0, 0, 0)}, {"anchor": (0, np.nan, 0)}]
)
def test_a_bad_query_is_bad_input(query):
    with pytest.raises(KitbashError, match=next(iter(query))):
        Query(**query)


def cupboard(path, width, kind):
    """Open towards +x, 1 high and 0.5 deep; seen from there, +y is to the right."""

    def slab(size, centre):
        box = '<geometry><box size="{} {} {}"/></geometry>'.format(*size)
        return '<visual><origin xyz="{} {} {}"/>{}</visual>'.format(*centre, box)

    walls = slab((0.02, width, 1), (-0.5, 0, 0))
    for end in (-0.5, 0.5):
        walls += slab((0.5, 0.02, 1), (-0.25, end * width, 0)) + slab((0.5, width, 0.02), (-0.25, 0, end))
    front = link("front", f'<box size="0.02 {width} 1"/>', inside=f'<origin xyz="0.01 {width / 2} 0"/>')
    line = f'<origin xyz="0 {-width / 2} 0"/><axis xyz="{"0 0 -1" if kind == "revolute" else "1 0 0"}"/>'
    return put(path, robot(f'<link name="body">{walls}</link>', front, joint("body", "front", kind, line, (0, 1.5))))


def test_parts_that_close_an_opening_are_found_by_its_proportions(tmp_path):
    for name, width, kind in (("narrow", 0.5, "revolute"), ("wide", 2, "revolute"), ("drawer", 2, "prismatic")):
        cupboard(tmp_path / f"{name}.urdf", width, kind)
    bar(tmp_path / "bar.urdf")
    library = Library.open(tmp_path)
    narrow, wide = library.closing(0.2, 0.4, kind="door")
    assert narrow.entry.opening == ("door", "sideways", 0.5, 1, pytest.approx(0.02), "left")
    assert (narrow.distance, wide.distance) == (pytest.approx(0), pytest.approx(np.log(4) ** 2))
    assert [match.entry.opening.kind for match in library.closing(2, 1, hinges=[""])] == ["drawer"]
    assert library.closing(1, 1, side="up") == []


def test_the_kit_is_a_library():
    (match,) = Library.open("kit:").nearest(Query(text="drawer", joint="prismatic"), 1)
    assert match.entry.load().part.joint.type == "prismatic"
    assert measure(load(match.entry.file).part(match.entry.part)).opening == list(match.entry.opening)


@given(st.lists(st.lists(st.tuples(st.sampled_from("abc"), st.floats(0, 1)), min_size=1, max_size=3), max_size=3))
def test_a_beam_as_wide_as_the_choices_matches_brute_force(nodes):
    candidates = {str(i): [Match(SimpleNamespace(file=f), d, None) for f, d in node] for i, node in enumerate(nodes)}
    costs = [
        sum(d for _, d in choice) + 0.3 * sum(a[0] == b[0] for a, b in itertools.combinations(choice, 2))
        for choice in itertools.product(*nodes)
    ]
    assert_allclose([each.cost for each in assignments(candidates, 27, 0.3)], sorted(costs))


def test_the_beam_prefers_different_sources_and_names_a_node_with_no_match(library):
    matches = library.nearest(Query(joint="revolute", size=(1, 0.1, 0.2), anchor=(-0.5, 0, 0), axis=(0, 0, 1)))
    best = assignments({"upper": matches, "lower": matches})
    assert len(best) == 20 and {match.entry.part for match in best[0].matches.values()} == {"arm", "boom"}
    with pytest.raises(KitbashError, match="'lower'"):
        assignments({"upper": matches, "lower": []})
