"""Plain versions of the kernels in cpp/export."""

import numpy as np


def obj_text(vertices, faces, normals, face_normals, uv, colors, decimals):
    def row(values, places):
        texts = (f"{round(value, places) + 0.0:.{places}f}" for value in values.tolist())
        return " ".join(text.rstrip("0").rstrip(".") if places else text for text in texts)

    lines = [
        f"v {row(v, decimals)}" + ("" if colors is None else f" {row(colors[i], 4)}") for i, v in enumerate(vertices)
    ]
    lines += [] if uv is None else [f"vt {row(pair, 6)}" for pair in uv]
    lines += [f"vn {row(normal, 4)}" for normal in normals]
    corner = "{0}//{1}" if uv is None else "{0}/{0}/{1}"
    lines += [
        "f " + " ".join(map(corner.format, *indices)) for indices in zip(faces + 1, face_normals + 1, strict=True)
    ]
    return "\n".join([*lines, ""]).encode()


def corner_normals(vertices, faces, crease):
    """(m, 3, 3), by comparing every corner with every other."""
    triangles = vertices[faces]
    ahead, behind = np.roll(triangles, -1, 1) - triangles, np.roll(triangles, 1, 1) - triangles
    crosses = np.cross(ahead, behind).reshape(-1, 3)
    sines = np.linalg.norm(crosses, axis=1)
    normals, angles = crosses / sines[:, None], np.arctan2(sines, (ahead * behind).sum(2).ravel())
    places, cosines = triangles.reshape(-1, 3), normals @ normals.T
    joined = (places[:, None] == places).all(2) & (np.abs(cosines) >= np.cos(crease))
    sums = (joined * np.sign(cosines) * angles * sines) @ normals
    return (sums / np.linalg.norm(sums, axis=1, keepdims=True)).reshape(-1, 3, 3)
