"""A small kitchen as a game would ship it: closed furniture, walls, and things on top. Each entry is a node."""

import itertools

import numpy as np
import trimesh
from trimesh.transformations import rotation_matrix, translation_matrix

TO_Y_UP = rotation_matrix(-np.pi / 2, [1, 0, 0])


def box(low, high):
    return trimesh.creation.box(bounds=[low, high])


def unit(width=0.5, drawers=1):
    """A solid carcass with its back on y = 0, with drawers above a door, each with a bar for a handle."""
    boards = [box([0, -0.58, 0], [width, 0, 0.88])]
    levels = [0.1, *np.linspace(0.87 - 0.19 * drawers, 0.87, drawers + 1)]
    for low, high in itertools.pairwise(levels):
        boards.append(box([0.006, -0.6, low + 0.004], [width - 0.006, -0.58, high - 0.004]))
        is_door = high - low > 0.3
        middle = np.array([width - 0.06, -0.635, high - 0.12] if is_door else [width / 2, -0.635, (low + high) / 2])
        along = np.array([0, 0, 0.06] if is_door else [0.06, 0, 0])
        boards.append(box(middle - 0.006 - 1.2 * along, middle + 0.006 + 1.2 * along))
        boards += [box(end - 0.004, end + np.array([0.004, 0.035, 0.004])) for end in (middle - along, middle + along)]
    return trimesh.util.concatenate(boards)


def kitchen():
    against_west = translation_matrix([0, 1, 0]) @ rotation_matrix(np.pi / 2, [0, 0, 1])
    return {
        "floor": box([0, 0, -0.1], [4, 4, 0]),
        "north": box([0, 4, 0], [4, 4.1, 2.6]),
        "west": box([-0.1, 0, 0], [0, 4, 2.6]),
        "counter": unit(0.6).apply_translation([1.5, 4, 0]),
        "cupboard": unit(0.45).apply_transform(against_west),
        "crate": box([2, 2, 0], [2.4, 2.4, 0.3]),
        "tin": trimesh.creation.cylinder(0.05, 0.12, sections=16).apply_translation([1.7, 3.8, 0.94]),
        "balloon": box([3, 1, 1.5], [3.2, 1.2, 1.7]),
    }


def save(nodes, file, turn=0.0):
    """As a GLB with the `nodes`, or as an OBJ of shuffled triangles."""
    frame = rotation_matrix(turn, [0, 0, 1])
    if file.suffix == ".obj":
        whole = trimesh.util.concatenate(list(nodes.values())).apply_transform(frame)
        trimesh.Trimesh(whole.vertices, np.random.default_rng(0).permutation(whole.faces), process=False).export(file)
        return file
    scene = trimesh.Scene()
    for name, mesh in nodes.items():
        scene.add_geometry(mesh.copy().apply_transform(TO_Y_UP @ frame), node_name=name, geom_name=name)
    scene.export(file)
    return file
