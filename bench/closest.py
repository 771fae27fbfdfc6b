"""Closest points on one core beside libigl, Open3D, fcpw and Warp; then the build of a tree of a million triangles.

    python bench/closest.py PARTNET_FOLDER

It needs the `bench` extra, and Linux to pin itself to one core. Near queries lie about 3% of a diagonal from the
surface, and far ones anywhere in its bounds. The largest mesh is the second, subdivided.
"""

import argparse
import os
import time
from functools import partial
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", IGL_NUM_THREADS="1")

import fcpw
import igl
import numpy as np
import open3d
import warp

from kitbash import MeshIndex
from kitbash.model.mesh import Mesh
from timing import Work, fastest, moving_parts, on_threads, print_table, subdivided, with_parent_of

QUERIES = 20_000


def libigl_query(vertices: np.ndarray, faces: np.ndarray, points: np.ndarray) -> Work:
    boxes = igl.AABB()
    boxes.init(vertices, faces)
    return partial(boxes.squared_distance, vertices, faces, points)


def open3d_query(vertices: np.ndarray, faces: np.ndarray, points: np.ndarray) -> Work:
    caster = open3d.t.geometry.RaycastingScene(nthreads=1)
    caster.add_triangles(np.float32(vertices), np.uint32(faces))
    caster.compute_closest_points(np.float32(points[:1]), nthreads=1)  # the tree is built on first use
    return partial(caster.compute_closest_points, open3d.core.Tensor(np.float32(points)), nthreads=1)


def fcpw_query(vertices: np.ndarray, faces: np.ndarray, points: np.ndarray) -> Work:
    objects = fcpw.scene_3D()
    objects.set_object_count(1)
    objects.set_object_vertices(vertices.astype(np.float32, order="F"), 0)
    objects.set_object_triangles(faces.astype(np.int32, order="F"), 0)
    objects.build(fcpw.aggregate_type.bvh_surface_area, True)
    arguments = points.astype(np.float32, order="F"), np.full(len(points), np.inf, np.float32)
    return lambda: objects.find_closest_points(*arguments, fcpw.interaction_3D_list())


@warp.kernel
def nearest_faces(tree: warp.uint64, queries: warp.array(dtype=warp.vec3), faces: warp.array(dtype=int)):  # noqa: ANN201
    faces[warp.tid()] = warp.mesh_query_point_no_sign(tree, queries[warp.tid()], 1e9).face


def warp_query(vertices: np.ndarray, faces: np.ndarray, points: np.ndarray) -> Work:
    array = partial(warp.array, device="cpu")
    tree = warp.Mesh(array(vertices, dtype=warp.vec3), array(faces.ravel(), dtype=int))
    arrays = array(points, dtype=warp.vec3), array(np.zeros(len(points)), dtype=int)
    return lambda: warp.launch(nearest_faces, len(points), [tree.id, *arrays], device="cpu")


PEERS = {"libigl": libigl_query, "Open3D": open3d_query, "fcpw": fcpw_query, "Warp": warp_query}


def queries_of(mesh: Mesh) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    near = rng.normal(mesh.sample(QUERIES, rng)[0], 0.03 * mesh.diagonal)
    return {"near": rng.permutation(near), "far": rng.uniform(*mesh.bounds, (QUERIES, 3))}


def arrays_of(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    return np.array(mesh.vertices), mesh.faces.astype(np.int64)


def query_row(title: str, mesh: Mesh, points: np.ndarray) -> dict[str, object]:
    works = {name: prepare(*arrays_of(mesh), points) for name, prepare in PEERS.items()}
    error = np.abs(mesh.index.closest(points).distances - np.sqrt(works["libigl"]()[0])).max() / mesh.diagonal
    seconds = fastest({"kitbash": partial(mesh.index.closest, points), **works}, 3, time.process_time)
    return {
        "Million queries a CPU second": f"{len(mesh.faces):,} triangles, {title}",
        **{name: QUERIES / 1e6 / spent for name, spent in seconds.items()},
        "Times the best peer": min(seconds[name] for name in PEERS) / seconds["kitbash"],
        "Worst error, in diagonals": f"{error:.0e}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("assets", type=Path, help="a folder of URDF assets")
    parts = moving_parts(parser.parse_args().assets)
    warp.config.log_level = warp.LOG_ERROR
    real = [with_parent_of(parts, size).exemplar for size in (300, 5_000, 100_000)]
    large = subdivided(real[1], 1_000_000)
    arrays = *arrays_of(large), queries_of(large)["far"]

    cpus = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cpus)})
    print_table([query_row(kind, mesh, points) for mesh in (*real, large) for kind, points in queries_of(mesh).items()])
    builds = fastest({name: partial(prepare, *arrays) for name, prepare in PEERS.items()}, 1, time.process_time)
    os.sched_setaffinity(0, cpus)
    build = partial(MeshIndex, *arrays[:2])
    builds |= fastest({"kitbash": on_threads(1, build)}, 3, time.process_time)
    builds |= fastest({"kitbash, two threads, elapsed": on_threads(2, build)}, 3)
    print_table([{"CPU seconds to build": f"{len(large.faces):,} triangles", **builds}])


if __name__ == "__main__":
    main()
