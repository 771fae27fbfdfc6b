import numpy as np
import pytest

import kitbash
from bodies import boxes, carcass, disguised, write_obj
from kitbash.cli.main import main
from kitbash.pipeline.sockets import vacant_sockets
from kitbash.placement.request import Site


def test_a_bare_cabinet_gets_drawers_above_doors_and_other_layouts():
    result = kitbash.furnish("kit:cabinet")
    heights = {name: part.surface.centroid[2] for name, part in result.asset.parts.items() if part.parent}
    assert sorted(heights) == ["door_1", "door_2", "drawer_1", "drawer_2"] and result.ok
    assert min(heights["drawer_1"], heights["drawer_2"]) > 0.7 > max(heights["door_1"], heights["door_2"])
    counts = [len(one["parts"]) for one in result.report["alternatives"]]
    assert len(counts) >= 3 and len(kitbash.furnish("kit:cabinet", pick=2).asset.parts) == 1 + counts[1]


@pytest.mark.parametrize("seed", range(3))
def test_the_front_of_a_disguised_body_is_covered(tmp_path, seed):
    body, frame = disguised(carcass(1.1, 0.9, posts=[0.55]), seed)
    result = kitbash.furnish(write_obj(tmp_path / "body.obj", body), seed=seed)
    fronts = np.array(
        [part.surface.transformed(np.linalg.inv(frame)).bounds for part in result.asset.parts.values() if part.parent]
    )
    assert np.ptp(fronts[..., [0, 2]], axis=1).prod(1).sum() == pytest.approx(1.1 * 0.9, rel=0.1)
    assert np.abs(fronts[:, 1, 1]).max() < 0.05 and result.ok


def test_wheels_keep_their_own_finish_unless_told():
    def materials(**options):
        wheel = kitbash.furnish("kit:car", "kit:bin", **options).asset.parts["wheel_1"]
        return {mesh.material for mesh in wheel.meshes}

    assert materials() == materials(finish="own") != materials(finish="body")


def test_an_open_box_gets_a_lid():
    result = kitbash.furnish("kit:chest:body")
    assert list(result.asset.parts) == ["body", "lid"] and result.ok


def test_sockets_that_are_taken_are_left_alone():
    assert list(kitbash.furnish("kit:dresser").asset.parts) == list(kitbash.load("kit:dresser").parts)


def test_a_solid_block_gets_nothing_and_says_so(tmp_path, capsys):
    block = write_obj(tmp_path / "block.obj", boxes(((0, 0, 0), (1, 0.5, 1))))
    assert main(["furnish", str(block), "-o", str(tmp_path / "out")]) == 3
    assert "no empty socket" in capsys.readouterr().err
    assert list(kitbash.load(tmp_path / "out/model.urdf").parts) == ["block"]


def test_a_library_without_the_right_parts_says_so():
    result = kitbash.furnish("kit:cabinet", "kit:bin")
    assert not result.ok and "nothing to suit" in result.report["checks"]["sockets"]["message"]


def test_a_body_that_is_named_for_a_category_gets_its_layout_and_its_parts(tmp_path):
    kitbash.attach("kit:table:door", write_obj(tmp_path / "b.obj", carcass(0.6, 0.4)), tailor=True).save(
        tmp_path / "library/one"
    )
    (tmp_path / "library/one/meta.json").write_text('{"model_cat": "Microwave"}')
    library = [tmp_path / "library/one/model.urdf", "kit:"]
    body = carcass(0.7, 0.45)
    named, plain = (
        kitbash.furnish(write_obj(tmp_path / name, body), library) for name in ("old_microwave.obj", "a.obj")
    )
    assert list(named.asset.parts)[1:] == ["door"] and list(plain.asset.parts)[1:] == ["door_1", "door_2"]
    assert "library/one" in named.report["parts"]["door"]["source"]["file"]
    (tmp_path / "microwave").mkdir()
    assert list(kitbash.furnish(write_obj(tmp_path / "microwave/model.obj", body), library).asset.parts)[1:] == ["door"]


def test_a_lone_door_drops_where_those_of_its_category_do(tmp_path):
    kitbash.build({"asset": "kit:oven"}).save(tmp_path / "one")
    (tmp_path / "one/meta.json").write_text('{"model_cat": "Dishwasher"}')
    body = write_obj(tmp_path / "dishwasher.obj", carcass(0.6, 0.6))
    door = kitbash.furnish(body, [tmp_path / "one/model.urdf", "kit:"]).asset.parts["door"]
    assert np.abs(door.joint.freedoms[0].axis) == pytest.approx([1, 0, 0], abs=1e-6)


def test_each_of_forty_cubbies_is_offered_a_front():
    boards = [((x, 0, 0), (x + 0.018, 0.38, 0.918)) for x in 0.4 * np.arange(9)]
    boards += [((0, 0, z), (3.218, 0.38, z + 0.018)) for z in 0.18 * np.arange(6)]
    boards.append(((0, 0.38, 0), (3.218, 0.386, 0.918)))
    sockets = next(iter(vacant_sockets(Site(boxes(*boards))).values()))
    cubbies = {(int(socket.box[0, 3] / 0.4), int(socket.box[2, 3] / 0.18)) for socket in sockets}
    assert len(sockets) == 40 and cubbies == set(np.ndindex(8, 5))
