import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kitbash import KitbashError, load
from kitbash.cli.main import main
from kitbash.model.assembly import Assembly, Placement
from kitbash.output.resolved import check_sources, resolved_design
from sample_files import box_obj, collada, joint, link, put, robot


def rack(path, mass):
    """In millimetres: a slide that follows a hinge."""
    shape = '<box size="400 400 400"/>'
    heavy = link("slide", shape).replace("</link>", f'<inertial><mass value="{mass}"/></inertial></link>')
    slide = joint("base", "slide", "prismatic", '<mimic joint="to_gear" multiplier="100" offset="50"/>', (0, 300))
    return put(path, robot(link("base", shape), link("gear", shape), heavy, joint("base", "gear"), slide))


@pytest.mark.parametrize(("longest", "likely"), [(900, "mm (0.9 m)"), (90, "cm (0.9 m)"), (30, "in (0.762 m)")])
def test_an_implausible_size_names_the_likely_unit(tmp_path, longest, likely):
    path = put(tmp_path / "a.obj", box_obj((1, 2, longest)))
    assert f"give --units {likely}" in load(path).warnings[0]
    assert load(path, units="m").warnings == load(path, height=1).warnings == ()


def test_a_unit_replaces_the_one_that_the_file_states(tmp_path):
    path = put(tmp_path / "a.dae", collada(0.001))
    assert "--units m (3 m)" in load(path).warnings[0]
    assert_allclose(load(path, units="in").bounds[1], np.array([1, 2, 3]) * 0.0254)


def test_the_height_is_measured_upright(tmp_path, capsys):
    assert main(["inspect", str(put(tmp_path / "a.obj", box_obj())), "--up", "y", "--height", "1", "--json"]) == 0
    assert_allclose(json.loads(capsys.readouterr().out)["parts"]["a"]["bounds"], [[0, -1.5, 0], [0.5, 0, 1]])


@pytest.mark.parametrize(("mass", "warnings"), [(3, 0), (3e9, 1)])
def test_travel_and_gears_scale_and_masses_stay_unless_they_came_from_the_wrong_size(tmp_path, mass, warnings):
    asset = load(rack(tmp_path / "a.urdf", mass), units="mm")
    part, (gear,) = asset.parts["slide"], asset.couplings
    assert (part.mass, *part.joint.limits[0], gear.multiplier, gear.offset) == pytest.approx((3, 0, 0.3, 0.1, 0.05))
    assert len(asset.warnings) == warnings


def test_masses_in_grams_are_a_warning(tmp_path):
    assert "more than any metal" in load(rack(tmp_path / "a.urdf", 30_000), units="mm").warnings[0]


@pytest.mark.parametrize("options", [{"units": "cm"}, {"height": 0.5}])
def test_a_resolved_design_remembers_the_size(tmp_path, options):
    asset = load(put(tmp_path / "a.obj", box_obj()), **options)
    design = resolved_design(Assembly("a", {"a": Placement(asset.part())}))
    assert options.items() <= design["parts"]["a"].items() and check_sources(design, asset)[1] == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"units": "ft"}, "Known: m, cm, mm, in"),
        ({"height": -1}, "above 0"),
        ({"height": float("nan")}, "above 0"),
        ({"height": 1, "units": "m"}, "only one"),
        ({"height": 1}, "is flat"),
    ],
)
def test_bad_sizes(tmp_path, options, message):
    with pytest.raises(KitbashError, match=message):
        load(put(tmp_path / "a.obj", box_obj((1, 2, 0))), **options)
