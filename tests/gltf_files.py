"""glTF files built array by array, and GLB files taken apart, for the readers' and the writers' tests."""

import base64
import io
import json
import shutil
import struct
import subprocess
from collections import defaultdict

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.transform import Rotation

from kitbash import load
from kitbash.geometry.transforms import Y_UP_TO_Z_UP, affine, apply
from sample_files import TRIANGLES, corners, put

COMPONENTS = {"uint8": 5121, "uint16": 5123, "uint32": 5125, "float32": 5126}
UV = corners()[:, :2] / (1, 2) * 0.8 + corners()[:, 2:] / 30
VALIDATE = """
const bytes = new Uint8Array(require("fs").readFileSync(0));
require("gltf-validator").validateBytes(bytes).then((report) => console.log(JSON.stringify(report.issues)));
"""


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


class Glb:
    def __init__(self, content):
        (length,) = struct.unpack_from("<I", content, 12)
        self.json, self.buffer = json.loads(content[20 : 20 + length]), content[28 + length :]

    def array(self, index):
        accessor = self.json["accessors"][index]
        view = self.json["bufferViews"][accessor["bufferView"]]
        content = self.buffer[view["byteOffset"] :][: view["byteLength"]]
        return np.frombuffer(content, np.float32).reshape(accessor["count"], -1)

    def node(self, name, which=0):
        return [node for node in self.json["nodes"] if node.get("name") == name][which]

    def clip(self, name):
        return next(clip for clip in self.json["animations"] if clip["name"] == name)

    def outline(self, index=0):
        """The names of the nodes, with each one's children in brackets."""
        node = self.json["nodes"][index]
        children = " ".join(map(self.outline, node.get("children", ())))
        return node.get("name", "?") + (f"({children})" if children else "")

    def frame(self, animation, key):
        """What the animation sets at one of its keys."""
        keys = [self.array(sampler["output"])[key] for sampler in animation["samplers"]]
        return {(c["target"]["node"], c["target"]["path"]): keys[c["sampler"]] for c in animation["channels"]}

    def points(self, changes):
        """Each part's vertices with z up, once the nodes have the `changes` of a `frame`."""
        arrays = defaultdict(list)

        def visit(index, above, part):
            node = self.json["nodes"][index]
            turn = Rotation.from_quat(changes.get((index, "rotation"), node.get("rotation", (0, 0, 0, 1))))
            shift = changes.get((index, "translation"), node.get("translation", (0, 0, 0)))
            matrix = above @ affine(turn.as_matrix() * node.get("scale", 1), shift)
            part = node.get("extras", {}).get("part", part)
            for primitive in self.json["meshes"][node["mesh"]]["primitives"] if "mesh" in node else ():
                arrays[part].append(apply(matrix, self.array(primitive["attributes"]["POSITION"])))
            for child in node.get("children", ()):
                visit(child, matrix, part)

        visit(0, Y_UP_TO_Z_UP, None)
        return {part: np.concatenate(rows) for part, rows in arrays.items()}


def assert_valid(glb):
    """The Khronos validator finds no error in the bytes `glb`, and has no warning."""
    node = shutil.which("node")
    if not node or subprocess.run([node, "-e", 'require("gltf-validator")'], capture_output=True).returncode:
        pytest.skip("needs Node, with npm's gltf-validator on NODE_PATH")
    issues = json.loads(subprocess.run([node, "-e", VALIDATE], input=glb, capture_output=True, check=True).stdout)
    assert issues["numErrors"] == issues["numWarnings"] == 0, issues["messages"]
