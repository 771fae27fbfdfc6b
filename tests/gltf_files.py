"""glTF files built array by array, for the readers' and the writers' tests."""

import base64
import io
import json
from collections import defaultdict

import numpy as np
from PIL import Image

from kitbash import load
from sample_files import TRIANGLES, corners, put

COMPONENTS = {"uint8": 5121, "uint16": 5123, "uint32": 5125, "float32": 5126}
UV = corners()[:, :2] / (1, 2) * 0.8 + corners()[:, 2:] / 30


def png(*rows):
    """An image of rows of RGB or RGBA bytes."""
    Image.fromarray(np.array(rows, np.uint8)).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def uri(data):
    return "data:;base64," + base64.b64encode(data).decode()


class Gltf:
    def __init__(self):
        self.tree = defaultdict(list, asset={"version": "2.0"})

    def add(self, kind, **entry):
        self.tree[kind].append(entry)
        return len(self.tree[kind]) - 1

    def view(self, data):
        return self.add("bufferViews", buffer=self.add("buffers", uri=uri(data)), byteLength=len(data))

    def accessor(self, rows, dtype="float32", view=None):
        rows = np.asarray(rows, dtype).reshape(len(rows), -1)
        kind = {1: "SCALAR", 16: "MAT4"}.get(rows.shape[1], f"VEC{rows.shape[1]}")
        view = self.view(rows.tobytes()) if view is None else view
        return self.add("accessors", bufferView=view, componentType=COMPONENTS[dtype], type=kind, count=len(rows))

    def box(self, material=None, **attributes):
        """Add a mesh of the box from the origin to (1, 2, 3), and return its primitive."""
        attributes = {name: self.accessor(rows) for name, rows in {"POSITION": corners(), **attributes}.items()}
        primitive = {"attributes": attributes, "indices": self.accessor(np.ravel(TRIANGLES), "uint16")}
        if material is not None:
            primitive["material"] = self.add("materials", **material)
        self.add("meshes", primitives=[primitive])
        return primitive

    def texture(self, image, **sampler):
        entry = {"sampler": self.add("samplers", **sampler)} if sampler else {}
        return {"index": self.add("textures", source=self.add("images", uri=uri(image)), **entry)}

    def load(self, folder):
        """The asset, in the file's own axes. Without nodes, the first mesh is shown."""
        return load(put(folder / "a.gltf", json.dumps({"nodes": [{"mesh": 0}], **self.tree})), up="z")


def full_material(folder):
    """An asset whose material uses all that is kept of glTF's."""
    file = Gltf()
    base = {"extensions": {"KHR_texture_transform": {"scale": [2, 2], "offset": [0.5, 0]}}}
    turned = {"extensions": {"KHR_texture_transform": {"scale": [6, 4], "rotation": 0.5, "offset": [0, 0.25]}}}
    surface = {
        "baseColorFactor": [1, 0, 0, 0.9],
        "baseColorTexture": file.texture(png([(9, 9, 9, 99)]), wrapS=33071, wrapT=33648, magFilter=9728) | base,
        "metallicRoughnessTexture": file.texture(png([(0, 51, 102)])) | base,
        "metallicFactor": 0.5,
    }
    material = {
        "name": "steel",
        "pbrMetallicRoughness": surface,
        "normalTexture": file.texture(png([(128, 128, 255)])) | turned | {"scale": 0.5},
        "occlusionTexture": file.texture(png([(200, 0, 0)])) | base | {"strength": 0.25},
        "emissiveTexture": file.texture(png([(0, 255, 0)])) | base,
        "emissiveFactor": [1, 1, 0],
        "alphaMode": "MASK",
        "alphaCutoff": 0.25,
        "extensions": {
            "KHR_materials_emissive_strength": {"emissiveStrength": 3},
            "KHR_materials_transmission": {"transmissionFactor": 0.5},
        },
    }
    file.box(material, TEXCOORD_0=UV)
    return file.load(folder)
