import numpy as np
import pytest
import trimesh

import kitbash
from kitbash.features.rooms.objects import find_objects
from kitbash.features.static import StaticMesh
from kitbash.geometry.transforms import affine, apply, rotation
from rooms import box, kitchen, save, unit


def objects_of(nodes, file, turn=0.0):
    """Each object, by the names of the `nodes` that lie in its box."""
    static = StaticMesh(kitbash.load(save(nodes, file, turn)))
    back = affine(rotation((0, 0, 1), -turn))
    objects = {}
    for thing in find_objects(static):
        points = apply(back, static.surface.selected(thing.faces).vertices)
        low, high = points.min(0) - 1e-4, points.max(0) + 1e-4
        names = [
            name for name, mesh in nodes.items() if (low <= mesh.bounds[0]).all() and (mesh.bounds[1] <= high).all()
        ]
        objects["+".join(names)] = thing
    return objects


@pytest.mark.parametrize("file", ["nodes.glb", "soup.obj"])
@pytest.mark.parametrize("turn", [0, 0.6])
def test_a_room_is_split_into_its_furniture_and_what_stands_on_it(tmp_path, file, turn):
    objects = objects_of(kitchen(), tmp_path / file, turn)
    assert sorted(objects) == ["balloon", "counter", "crate", "cupboard", "tin"]
    assert {name for name, thing in objects.items() if thing.is_loose} == {"balloon", "crate", "tin"}


@pytest.mark.parametrize(("file", "expected"), [("nodes.glb", {"counter", "next"}), ("soup.obj", {"counter+next"})])
def test_units_that_touch_are_one_run_unless_they_are_nodes(tmp_path, file, expected):
    nodes = {name: mesh for name, mesh in kitchen().items() if name != "tin"}
    nodes["next"] = unit().apply_translation([2.1, 4, 0])
    assert set(objects_of(nodes, tmp_path / file)) == {"balloon", "crate", "cupboard", *expected}


def test_a_door_that_is_a_node_beside_its_carcass_joins_it_and_not_the_next(tmp_path):
    nodes = kitchen() | {
        "left": box([2.5, 3.4, 0], [3, 4, 0.9]),
        "right": box([3, 3.4, 0], [3.5, 4, 0.9]),
        "door": box([2.502, 3.38, 0.1], [2.998, 3.4, 0.89]),
    }
    assert {"left+door", "right"} <= set(objects_of(nodes, tmp_path / "flat.glb"))


def test_a_panel_that_fills_a_doorway_is_a_leaf_and_the_wall_above_it_is_wall(tmp_path):
    nodes = kitchen() | {
        "east_a": box([4, 0, 0], [4.1, 1, 2.6]),
        "east_b": box([4, 1.9, 0], [4.1, 4, 2.6]),
        "lintel": box([4, 1, 2.05], [4.1, 1.9, 2.6]),
        "door": box([4.03, 1.005, 0.005], [4.07, 1.895, 2.045]),
    }
    objects = objects_of(nodes, tmp_path / "doorway.obj")
    assert [name for name, thing in objects.items() if thing.is_leaf] == ["door"]
    assert "lintel" not in objects


def test_objects_that_stand_apart_need_no_room(tmp_path):
    nodes = {"first": unit(), "second": unit().apply_translation([1, 0, 0])}
    assert sorted(objects_of(nodes, tmp_path / "pack.obj")) == ["first", "second"]


@pytest.mark.parametrize("name", ["dresser", "wardrobe", "table", "bin", "chest"])
@pytest.mark.parametrize("diagonal", [1, 6])
def test_one_object_stays_one_at_any_size(tmp_path, name, diagonal):
    asset = kitbash.load(f"kit:{name}")
    scale = diagonal / asset.diagonal
    nodes = {
        name: trimesh.Trimesh(scale * part.surface.vertices, part.surface.faces) for name, part in asset.parts.items()
    }
    assert objects_of(nodes, tmp_path / "one.obj") == {}


def test_a_body_that_hangs_between_its_wheels_is_one_with_them(tmp_path):
    wheels = {f"wheel{x}{y}": box([x, y, 0], np.add([x, y, 0], 0.5)) for x in (0, 3) for y in (0, 2)}
    assert objects_of(wheels | {"body": box([0, 0.7, 0.45], [3.5, 1.8, 1.2])}, tmp_path / "car.obj") == {}
