"""Closest points, the solver and a whole search on the GPU, beside the CPU and beside Warp on the same card.

    python bench/gpu.py [--most QUERIES]

`bench/gpu.sh` builds the back end and then runs this. It needs warp-lang, and no assets. Times are elapsed, and include
copying the queries to the card and the answers back. Warp gets its faster tree, SAH, and single-precision queries, and
returns only the points; kitbash takes doubles, and returns distances and faces too.
The batch that repays the GPU's start, for each thread, is what `LEAST_QUERIES` in geometry/device.py should be.
"""

from __future__ import annotations

import argparse
import time
from functools import partial
from pathlib import Path

import numpy as np
import warp

import kitbash
from kitbash import _core
from kitbash.geometry.device import LEAST_QUERIES, using, why_no_cuda
from kitbash.geometry.transforms import translation
from kitbash.model.mesh import Mesh
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.placement.vdf.solver import Field, solve
from timing import Work, fastest, print_table, subdivided

ROUNDS = 5  # the first also copies the tree to the card, and compiles Warp's kernel
TRIANGLES = (5_000, 500_000)
BATCHES = [2**power for power in (10, 14, 18, 20, 22)]
DESIGN = Path(__file__).parents[1] / "examples/arm.yaml"
SOLVES = {"Global search": (2000, 32, 5), "Polish": (32, 640, 16)}  # starts, samples and iterations


@warp.kernel
def nearest_points(tree: warp.uint64, queries: warp.array(dtype=warp.vec3), points: warp.array(dtype=warp.vec3)):  # noqa: ANN201
    hit = warp.mesh_query_point_no_sign(tree, queries[warp.tid()], 1e9)
    points[warp.tid()] = warp.mesh_eval_position(tree, hit.face, hit.u, hit.v)


def search_with_warp(tree: warp.Mesh, queries: warp.array) -> warp.array:
    points = warp.empty_like(queries)
    warp.launch(nearest_points, len(queries), [tree.id, queries, points])
    warp.synchronize()
    return points


def ask_warp(tree: warp.Mesh, queries: np.ndarray) -> np.ndarray:
    return search_with_warp(tree, warp.array(queries, dtype=warp.vec3)).numpy()


def time_start() -> float:
    """Seconds until the GPU has answered a process's first query."""
    began = time.perf_counter()
    if reason := why_no_cuda():
        raise SystemExit(f"The GPU cannot be used: {reason}.")
    kitbash.MeshIndex(np.eye(3), [[0, 1, 2]], device="cuda").closest(np.zeros(3))
    return time.perf_counter() - began


def on_both(work: Work) -> dict[str, Work]:
    def run_on(device: str) -> object:
        with using(device):
            return work()

    return {"CPU": partial(run_on, "cpu"), "GPU": partial(run_on, "cuda")}


def warp_tree(mesh: Mesh) -> warp.Mesh:
    corners = warp.array(mesh.faces.ravel(), dtype=int)
    return warp.Mesh(warp.array(mesh.vertices, dtype=warp.vec3), corners, bvh_constructor="sah")


def draw_queries(mesh: Mesh, count: int, rng: np.random.Generator) -> np.ndarray:
    """Half are near the surface, and half are anywhere in its bounds."""
    queries = rng.uniform(*mesh.bounds, (count, 3))
    queries[::2] = rng.normal(mesh.sample(count // 2, rng)[0], 0.03 * mesh.diagonal)
    return queries


def resident_row(mesh: Mesh) -> dict[str, object]:
    """The solver's scoring of many placements, beside Warp's search alone for the same points, already on the card."""
    rng = np.random.default_rng(0)
    points = draw_queries(mesh, 512, rng)
    shifts = rng.normal(0, 0.01 * mesh.diagonal, (2048, 3))
    ones = np.ones(len(points))
    field = Field(points, points, ones, ones, np.zeros(len(points), int))
    queries = warp.array((shifts[:, None] + points).reshape(-1, 3), dtype=warp.vec3)
    works = on_both(partial(solve, field, mesh.index, translation(shifts), iterations=0))
    works["Warp"] = partial(search_with_warp, warp_tree(mesh), queries)
    seconds = fastest(works, ROUNDS)
    return {
        "Million queries a second that stay on the card": f"{len(mesh.faces):,} triangles",
        **{name: len(queries) / 1e6 / spent for name, spent in seconds.items()},
        "GPU over Warp": seconds["Warp"] / seconds["GPU"],
    }


def closest_rows(mesh: Mesh, most: int, start_seconds: float) -> list[dict[str, object]]:
    rng = np.random.default_rng(0)
    tree = warp_tree(mesh)
    rows = []
    for count in [count for count in BATCHES if count <= most]:
        queries = draw_queries(mesh, count, rng)
        works = on_both(partial(mesh.index.closest, queries))
        error = np.abs(works["GPU"]().distances - works["CPU"]().distances).max() / mesh.diagonal
        works["Warp"] = partial(ask_warp, tree, queries.astype(np.float32))
        seconds = fastest(works, ROUNDS)
        saved = (seconds["CPU"] - seconds["GPU"]) / count
        rows.append(
            {
                f"Million queries a second, {len(mesh.faces):,} triangles": f"{count:,} at once",
                **{name: count / 1e6 / spent for name, spent in seconds.items()},
                "GPU over CPU": seconds["CPU"] / seconds["GPU"],
                "GPU over Warp": seconds["Warp"] / seconds["GPU"],
                "Million a thread that repay the start": start_seconds / saved / _core.thread_count() / 1e6,
                "Worst difference, in diagonals": f"{error:.0e}",
            }
        )
    return rows


def search_rows() -> list[dict[str, object]]:
    exemplar = exemplar_of(kitbash.load("kit:chest").part("lid"))
    rng = np.random.default_rng(0)
    works: dict[str, Work] = {}
    for name, (count, samples, iterations) in SOLVES.items():
        starts = translation(rng.normal(0, 0.1 * exemplar.diagonal, (count, 3))) @ exemplar.from_field
        works[name] = partial(
            solve, exemplar.field.thinned(samples), exemplar.parent.index, starts, iterations=iterations
        )
    works["A whole attachment"] = partial(kitbash.attach, "kit:puppet:head", "kit:torso")
    works["A design with an objective"] = partial(kitbash.build, DESIGN)
    rows = []
    for name, work in works.items():
        seconds = fastest(on_both(work), ROUNDS)
        milliseconds = {device: 1e3 * spent for device, spent in seconds.items()}
        rows.append({"Milliseconds": name, **milliseconds, "GPU over CPU": seconds["CPU"] / seconds["GPU"]})
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--most", type=int, default=BATCHES[-1], help="the largest batch of queries")
    most = parser.parse_args().most
    start_seconds = time_start()
    warp.config.log_level = warp.LOG_ERROR
    print(f"{warp.get_device().name}, Warp {warp.__version__}, and {_core.thread_count()} threads of the CPU.")
    print(f"The GPU starts in {start_seconds:.2f} s. `auto` gives it calls of {LEAST_QUERIES:,} queries a thread.\n")
    body = kitbash.load("kit:car").part().part.surface
    meshes = [subdivided(body, triangles) for triangles in TRIANGLES]
    for mesh in meshes:
        print_table(closest_rows(mesh, most, start_seconds))
    print_table([resident_row(mesh) for mesh in meshes])
    print_table(search_rows())


if __name__ == "__main__":
    main()
