"""Tasks with a known answer on real furniture, scored on the exported URDF.

One part and a bare body that has several sockets for it; only the objective says which one is meant:
  reach    a point that its centroid passes.      track  the path of its centroid.
  cover    the socket's opening.                  avoid  an obstacle before each of the other sockets.

A whole asset:
  blocked  `retarget`: a post stands in the way of the only door. Right: no part touches the post at any pose,
           nine tenths of the opening is covered when closed, and at least half is free at some pose.
  damaged  `repair`: half of the parts are shifted, tilted and resized. Right: each fills its socket again.
  intact   `repair`: nothing is wrong. Right: every part stays within 0.5% of its size.
"""

from __future__ import annotations

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

import furniture
import harness
import urdf
from furniture import UP, Furniture, Socket, disguise, fills, same_place, seated, share_within

OBJECTIVES = ("reach", "track", "cover", "avoid")
Choice = tuple[Furniture, list[str], str]  # the asset, its parts that are alike, and the one whose socket is meant


def at(part: urdf.Part, socket: Socket, share: float) -> np.ndarray:
    """The part's motion when it is `share` of the way open."""
    return part.freedoms[0].motion(socket.ends[0] + share * (socket.ends[1] - socket.ends[0]))


def sweep(part: urdf.Part) -> np.ndarray:
    """Points of the part's surface at 60 poses: poses x points x 3."""
    points, freedom = trimesh.sample.sample_surface(part.mesh, 4000, seed=0)[0], part.freedoms[0]
    return np.array(
        [trimesh.transform_points(points, freedom.motion(value)) for value in np.linspace(*freedom.limits, 60)]
    )


def touches(points: np.ndarray, boxes: list[np.ndarray]) -> bool:
    return any(((low < points) & (points < high)).all(-1).any() for low, high in boxes)


def opening(socket: Socket) -> np.ndarray:
    """The four corners of the socket's face, a little inside its edges."""
    outward = np.sign(socket.travel[socket.front])
    corners = np.tile(socket.closed.mean(0), (4, 1))
    corners[:, socket.face] += 0.47 * socket.size[:2] * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    corners[:, socket.front] = outward * np.quantile(outward * socket.surface[:, socket.front], 0.85)
    return corners


def obstacles(target: Furniture, names: list[str]) -> list[np.ndarray]:
    """A box before each named socket, where the part's front passes a third of the way open."""
    boxes = []
    for name in names:
        socket = target.sockets[name]
        centre = trimesh.transform_points([opening(socket).mean(0)], at(target.parts[name], socket, 0.33))[0]
        boxes.append(centre + np.array([[-0.2], [0.2]]) * socket.size[:2].min())
    return boxes


def save_boxes(boxes: list[np.ndarray], frame: np.ndarray, run: harness.Run) -> dict[str, Any]:
    room = trimesh.util.concatenate([trimesh.creation.box(bounds=box) for box in boxes])
    room.apply_transform(frame).export(run.folder / "room.obj")
    return {"avoid": {"obstacles": ["room.obj"]}}


def choices(kind: str, target: Furniture) -> dict[str, Choice]:
    """Trials for the first and the last of the asset's largest group of like parts."""

    def alike(a: Socket, b: Socket) -> bool:
        shift = b.closed.mean(0) - a.closed.mean(0)
        error = max(np.abs(a.closed + shift - b.closed).max(), np.abs(a.opened + shift - b.opened).max())
        return a.slides == b.slides and error <= 0.03 * a.size[:2].min()

    groups = [[name for name, b in target.sockets.items() if alike(a, b)] for a in target.sockets.values()]
    group = max(groups, key=len)
    meant = [group[0], group[-1]] if len(group) > 1 else []
    if kind == "avoid":
        others = {name: obstacles(target, [other for other in group if other != name]) for name in meant}
        meant = [name for name in meant if not touches(sweep(target.parts[name]), others[name])]
    return {f"{target.name}-{name}": (target, group, name) for name in meant}


def choose(kind: str, trial: Choice, run: harness.Run) -> tuple[int, int]:
    target, group, meant = trial
    part, socket = target.parts[meant], target.sockets[meant]
    frame = disguise(target.body.mesh, False, run.rng, run.folder / "body.obj")
    path = [
        trimesh.transform_points([part.mesh.centroid], frame @ at(part, socket, t))[0] for t in np.linspace(0.1, 0.9, 8)
    ]
    boxes = obstacles(target, [name for name in group if name != meant])
    objective = {
        "reach": lambda: {"reach": {"part": "part", "target": path[5].tolist()}},
        "track": lambda: {"track": {"part": "part", "path": np.array(path).tolist()}},
        "cover": lambda: {
            "cover": {"parts": ["part"], "corners": trimesh.transform_points(opening(socket), frame).tolist()}
        },
        "avoid": lambda: save_boxes(boxes, frame, run),
    }[kind]()
    parts = {"body": {"from": "body.obj"}, "part": {"from": str(target.path), "part": group[0], "parent": "body"}}
    if not run.design("build", {"parts": parts, "objectives": [objective]}):
        return 0, 1
    placed = target.placed(run.out, frame)["part"]
    if kind != "avoid":
        return int(fills(socket, placed)), 1
    swept = sweep(urdf.read(run.out / "model.urdf")["part"].moved(np.linalg.inv(frame)))
    return int(any(fills(true, placed) for true in target.sockets.values()) and not touches(swept, boxes)), 1


def post(target: Furniture, degrees: int) -> np.ndarray | None:
    """A post that the asset's only part, a side-hung door, hits when it is that far open; None if there is none."""
    (part, *others), socket = target.parts.values(), next(iter(target.sockets.values()))
    hinge, span = part.freedoms[0], abs(socket.ends[1] - socket.ends[0])
    if others or hinge.slides or abs(hinge.axis[UP]) < 0.99 or span < np.radians(degrees):
        return None
    spot = hinge.origin + 1.7 * (opening(socket).mean(0) - hinge.origin)
    box = (
        trimesh.transform_points([spot], at(part, socket, np.radians(degrees) / span))
        + np.array([[-0.04], [0.04]]) * socket.size[0]
    )
    box[:, UP] = target.body.mesh.bounds[:, UP]
    return box if touches(sweep(part), [box]) else None


def blocked(libraries: furniture.Libraries, trial: tuple[Furniture, np.ndarray], run: harness.Run) -> tuple[int, int]:
    target, box = trial
    ((name, true),) = target.sockets.items()
    objectives = [save_boxes([box], np.eye(4), run), {"cover": {"parts": [name], "corners": opening(true).tolist()}}]
    if not run.design(
        "retarget", {"asset": str(target.path), "library": [str(libraries.without(target))], "objectives": objectives}
    ):
        return 0, 1
    parts, placed = urdf.read(run.out / "model.urdf"), target.placed(run.out, np.eye(4))
    sweeps = [sweep(parts[name]) for name in placed]
    hole = np.array([opening(true).min(0), opening(true).max(0)])
    covered = share_within(hole, [socket.closed for socket in placed.values() if seated(true, socket)], true.face)
    poses = [[np.array([points.min(0), points.max(0)]) for points in swept] for swept in sweeps]
    aside = [min(bounds, key=lambda box: share_within(hole, [box], true.face)) for bounds in poses]
    free, clear = 1 - share_within(hole, aside, true.face), not any(touches(swept, [box]) for swept in sweeps)
    run.remark = f"covers {covered:.0%}, frees {free:.0%}, {'clear' if clear else 'hits the post'}"
    return int(clear and covered >= 0.9 and free >= 0.5), 1


def damage(target: Furniture, name: str, rng: np.random.Generator) -> urdf.Part:
    """The named part, displaced until it fills no socket."""
    socket = target.sockets[name]
    while True:
        tilt = Rotation.from_rotvec(Rotation.random(random_state=rng).apply([rng.uniform(0.05, 0.25), 0, 0]))
        frame, centre = np.eye(4), socket.closed.mean(0)
        frame[:3, :3] = tilt.as_matrix() * np.exp(rng.uniform(-0.25, 0.25))
        frame[:3, 3] = centre - frame[:3, :3] @ centre + rng.uniform(-0.25, 0.25, 3) * socket.size[:2].min()
        part = target.parts[name].moved(frame)
        placed = Socket.of(part, target.body.mesh.bounds, np.eye(4))
        if not any(fills(true, placed) for true in target.sockets.values()):
            return part


def repair(kind: str, libraries: furniture.Libraries, target: Furniture, run: harness.Run) -> tuple[int, int]:
    hurt = list(run.rng.permutation(list(target.parts))[: (len(target.parts) + 1) // 2]) if kind == "damaged" else []
    parts = [damage(target, name, run.rng) if name in hurt else part for name, part in target.parts.items()]
    urdf.write(run.folder / "asset.urdf", target.body, parts)
    wrote = run.product("repair", run.folder / "asset.urdf", "--library", libraries.without(target))
    placed = list(target.placed(run.out, np.eye(4)).values()) if wrote else []
    if hurt:
        return sum(any(fills(target.sockets[name], socket) for socket in placed) for name in hurt), len(hurt)
    return int(all(any(same_place(true, socket, 0.005) for socket in placed) for true in target.sockets.values())), 1


def score(kind: str, args: Namespace, targets: list[Furniture], libraries: furniture.Libraries) -> harness.Score:
    if kind in ("damaged", "intact"):
        return harness.judge(kind, args, {target.name: target for target in targets}, partial(repair, kind, libraries))
    if kind == "blocked":  # at 80 degrees the other hinge clears the post; at 45 it takes two half doors, or a slide
        posts = {
            f"{target.name}-{degrees}": (target, post(target, degrees)) for target in targets for degrees in (45, 80)
        }
        trials = {name: trial for name, trial in posts.items() if trial[1] is not None}
        return harness.judge(kind, args, trials, partial(blocked, libraries))
    several = {name: trial for target in targets for name, trial in choices(kind, target).items()}
    return harness.judge(kind, args, several, partial(choose, kind))
