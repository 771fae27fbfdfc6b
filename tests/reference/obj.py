"""A plain reader of OBJ files whose faces are convex."""

import numpy as np


def triangles_by_material(text):
    """Each material's corners, (m, 3, 3)."""
    vertices, material, result = [], "", {}
    for keyword, *words in filter(None, map(str.split, text.splitlines())):
        if keyword == "v":
            vertices.append([float(word) for word in words[:3]])
        elif keyword == "usemtl":
            material = words[0]
        elif keyword == "f":
            indices = [int(word.split("/")[0]) for word in words]
            points = [vertices[index - 1 if index > 0 else index] for index in indices]
            result.setdefault(material, []).extend([points[0], *points[i : i + 2]] for i in range(1, len(points) - 1))
    return {name: np.array(corners) for name, corners in result.items()}
