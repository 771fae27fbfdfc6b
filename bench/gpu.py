"""Closest points, the solver and a whole search on the GPU, beside the CPU and beside Warp on the same card.

    python bench/gpu.py [--most QUERIES]

`bench/gpu.sh` builds the back end and then runs this. It needs warp-lang, and no assets. Times are elapsed, and include
copying the queries to the card and the answers back. The batch at which the GPU first wins is what `LEAST_QUERIES`, in
geometry/device.py, should be.
"""

from __future__ import annotations

import argparse
from functools import partial

import numpy as np
import warp

import kitbash
from kitbash.geometry.device import LEAST_QUERIES, using, why_no_cuda
from kitbash.geometry.transforms import translation
from kitbash.model.mesh import Mesh
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.placement.vdf.solver import solve
from timing import Work, fastest, print_table, subdivided

ROUNDS = 5  # the first also copies the tree to the card, and compiles Warp's kernel
TRIANGLES = (5_000, 500_000)
BATCHES = [4**power for power in range(5, 12)]
SOLVES = {"Global search": (2000, 32, 5), "Polish": (32, 640, 16)}  # starts, samples and iterations


@warp.kernel
def nearest_points(tree: warp.uint64, queries: warp.array(dtype=warp.vec3), points: warp.array(dtype=warp.vec3)):  # noqa: ANN201
    hit = warp.mesh_query_point_no_sign(tree, queries[warp.tid()], 1e9)
    points[warp.tid()] = warp.mesh_eval_position(tree, hit.face, hit.u, hit.v)


def ask_warp(tree: warp.Mesh, queries: np.ndarray) -> np.ndarray:
    points = warp.empty(len(queries), dtype=warp.vec3)
    warp.launch(nearest_points, len(queries), [tree.id, warp.array(queries, dtype=warp.vec3), points])
    return points.numpy()


def on_both(work: Work) -> dict[str, Work]:
    def run_on(device: str) -> object:
        with using(device):
            return work()

    return {"CPU": partial(run_on, "cpu"), "GPU": partial(run_on, "cuda")}


def closest_rows(mesh: Mesh, most: int) -> list[dict[str, object]]:
    """Half the queries are near the surface, and half are anywhere in its bounds."""
    rng = np.random.default_rng(0)
    tree = warp.Mesh(warp.array(mesh.vertices, dtype=warp.vec3), warp.array(mesh.faces.ravel(), dtype=int))
    rows = []
    for count in [count for count in BATCHES if count <= most]:
        queries = rng.uniform(*mesh.bounds, (count, 3))
        queries[::2] = rng.normal(mesh.sample(count // 2, rng)[0], 0.03 * mesh.diagonal)
        works = on_both(partial(mesh.index.closest, queries))
        error = np.abs(works["GPU"]().distances - works["CPU"]().distances).max() / mesh.diagonal
        seconds = fastest(works | {"Warp": partial(ask_warp, tree, queries)}, ROUNDS)
        rows.append(
            {
                f"Million queries a second, {len(mesh.faces):,} triangles": f"{count:,} at once",
                **{name: count / 1e6 / spent for name, spent in seconds.items()},
                "GPU over CPU": seconds["CPU"] / seconds["GPU"],
                "GPU over Warp": seconds["Warp"] / seconds["GPU"],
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
    if reason := why_no_cuda():
        raise SystemExit(f"The GPU cannot be used: {reason}.")
    warp.config.log_level = warp.LOG_ERROR
    print(
        f"Warp runs on {warp.get_device().name}. `auto` sends calls of {LEAST_QUERIES:,} queries or more to the GPU.\n"
    )
    body = kitbash.load("kit:car").part().part.surface
    for triangles in TRIANGLES:
        print_table(closest_rows(subdivided(body, triangles), most))
    print_table(search_rows())


if __name__ == "__main__":
    main()
