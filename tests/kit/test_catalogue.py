import io

import numpy as np
import pytest
from PIL import Image

from kitbash.checks.certificate import certify
from kitbash.errors import KitbashError
from kitbash.kit.catalogue import make, names
from kitbash.kit.materials import OAK
from kitbash.model.assembly import Assembly
from kitbash.model.closed import closed_pose

FURNISHED = [
    "bin",
    "bureau",
    "chest",
    "dresser",
    "fridge",
    "microwave",
    "nightstand",
    "oven",
    "sideboard",
    "table",
    "wardrobe",
]


@pytest.mark.parametrize("name", names())
def test_every_asset_is_well_formed(name):
    asset = make(name)
    assert (asset.name, asset.file) == (name, f"kit:{name}")
    assert asset.category
    seen = {None}
    for part in asset.parts.values():
        assert part.label
        assert part.parent in seen
        seen.add(part.name)
        for mesh in part.meshes:
            assert np.isfinite(mesh.vertices).all()
            assert mesh.faces.dtype == np.int32
            assert (mesh.uv is None) == (mesh.material.texture is None)


@pytest.mark.parametrize("name", FURNISHED)
def test_furnished_pieces_stand_on_the_ground_closed(name):
    assert make(name).bounds[0, 2] == pytest.approx(0, abs=1e-9)
    assert not closed_pose(make(name)).any()


@pytest.mark.parametrize("name", FURNISHED)
def test_no_two_parts_touch_at_any_pose(name):
    verdict = certify(Assembly.of(make(name)))
    assert verdict.verdict == "clear"
    assert verdict.details["allowed"] == verdict.details["not_covered"] == []


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(KitbashError, match="Did you mean 'wardrobe'"):
        make("wardrob")


def test_timber_is_a_png_between_its_two_colours():
    pixels = np.asarray(Image.open(io.BytesIO(OAK.texture)))
    assert ((pixels >= (0xB8, 0x89, 0x5A)) & (pixels <= (0xDA, 0xB4, 0x84))).all()
    assert pixels[..., 0].std() > 4
