"""Authored normals, and textures that are too large to decode."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from kitbash import load
from kitbash.formats.readers import images
from sample_files import collada, put

SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"


def only_mesh(path, contents):
    (mesh,) = load(put(path, contents)).parts[path.stem].meshes
    return mesh


@pytest.mark.parametrize(
    ("second", "normal", "count"), [("0 0 2", (0, 0, 1), 4), ("0 3 4", (0, 0.6, 0.8), 6), ("-1.#IND 0 0", (0, 0, 0), 6)]
)
def test_an_obj_vertex_is_split_only_where_its_normals_differ(tmp_path, second, normal, count):
    text = f"{SQUARE}vn 0 0 2\nvn {second}\nf 1//1 2//1 3//1\nf 1//-1 3//-1 4//-1\n"
    mesh = only_mesh(tmp_path / "a.obj", text)
    assert len(mesh.vertices) == count
    assert_allclose(mesh.normals[mesh.faces], [[(0, 0, 1)] * 3, [normal] * 3])


def test_a_file_without_normals_has_none(tmp_path):
    assert only_mesh(tmp_path / "a.obj", SQUARE + "f 1//7 2//7 3//7").normals is None


def test_ply_normals(tmp_path):
    columns = "".join(f"property float {name}\n" for name in ("x", "y", "z", "nx", "ny", "nz"))
    header = (
        f"ply\nformat ascii 1.0\nelement vertex 3\n{columns}element face 1\nproperty list uchar int vertex_indices\n"
    )
    mesh = only_mesh(tmp_path / "a.ply", header + "end_header\n0 0 0 2 0 0\n1 0 0 0 2 0\n0 1 0 0 0 2\n3 0 1 2\n")
    assert_allclose(mesh.normals, np.eye(3))


def test_collada_normals_turn_with_their_node(tmp_path):
    source = f"""<source id="n"><float_array id="nf" count="24">{"1 0 0 " * 8}</float_array><technique_common>
    <accessor source="#nf" count="8" stride="3"><param name="X"/><param name="Y"/><param name="Z"/></accessor>
    </technique_common></source>"""
    text = collada(node="<rotate>0 0 1 90</rotate>").replace("<vertices", source + "<vertices")
    text = text.replace("<vcount>", '<input semantic="NORMAL" source="#n" offset="0"/><vcount>')
    assert_allclose(only_mesh(tmp_path / "a.dae", text).normals, [[0, 1, 0]] * 8, atol=1e-6)


@pytest.mark.parametrize(
    ("suffix", "side", "kept"), [("png", 10, 10), ("png", 20, 10), ("jpg", 30, 10), ("png", 50, None)]
)
def test_a_huge_texture_is_reduced_or_left_out(tmp_path, monkeypatch, suffix, side, kept):
    Image.new("L", (side, side), 180).save(tmp_path / f"oak.{suffix}")
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    monkeypatch.setattr(images, "MAX_TEXTURE_PIXELS", 100)
    monkeypatch.setattr(images, "MAX_IMAGE_PIXELS", 1000)
    put(tmp_path / "a.mtl", f"newmtl m\nmap_Kd oak.{suffix}")
    asset = load(put(tmp_path / "a.obj", f"mtllib a.mtl\nusemtl m\n{SQUARE}vt 0 0\nf 1/1 2/1 3/1\n"))
    texture = asset.parts["a"].meshes[0].material.texture
    assert (texture and Image.open(io.BytesIO(texture)).width) == kept
    assert any(f"oak.{suffix}" in warning for warning in asset.warnings) == (side > 10)
