"""The certificate of randomly edited designs, against python-fcl at sampled poses."""

import itertools
import math
from collections import Counter

import numpy as np

import kitbash
from checks.scenes import box
from kitbash.geometry.transforms import affine, rotation, scale_of, unit
from kitbash.model.mesh import Mesh
from reference import collision as oracle

POSES = 150
TURNS = 40  # of the endless motor, each way
NEAR = 0.02  # of a part's size: at an excused contact, the source's two parts were at least this near
BODY = [((-0.02, 0, 0), (0, 0.5, 0.4)), ((0.5, 0, 0), (0.52, 0.5, 0.4)), ((-0.02, 0, -0.02), (0.52, 0.5, 0))]
BODY += [((-0.02, 0, 0.4), (0.52, 0.5, 0.42)), ((-0.02, 0.5, -0.02), (0.52, 0.52, 0.42))]
# Each part's box, joint type, origin, axis and limits. The drawer rubs, the door cuts its post, the blocks touch.
PARTS = {
    "drawer": (((0.06, 0.02, 0), (0.45, 0.48, 0.2)), "prismatic", (0, 0, 0), (0, -1, 0), (0, 0.4)),
    "door": (((-0.02, -0.021, 0.25), (0.52, -0.001, 0.39)), "revolute", (0.02, -0.011, 0), (0, 0, -1), (0, 1.5)),
    "block": (((0, 0.4, 0.43), (0.1, 0.45, 0.5)), "prismatic", (0, 0, 0), (1, 0, 0), (0, 0.3)),
    "pushed": (((0.1, 0.39, 0.43), (0.2, 0.46, 0.49)), "prismatic", (0, 0, 0), (1, 0, 0), (0, 0.3)),
    "motor": (((0.05, 0.09, 0.43), (0.2, 0.11, 0.45)), "continuous", (0.1, 0.1, 0), (0, 0, 1), (0, 0)),
    "hand": (((0.3, 0.09, 0.435), (0.48, 0.11, 0.445)), "continuous", (0.32, 0.1, 0), (0, 0, 1), (0, 0)),
}


def urdf(parts):
    def link(name, boxes, origin=(0, 0, 0)):
        visuals = (
            f'<visual><origin xyz="{words(np.mean(corners, 0) - origin)}"/>'
            f'<geometry><box size="{words(np.ptp(corners, axis=0))}"/></geometry></visual>'
            for corners in boxes
        )
        return f'<link name="{name}">{"".join(visuals)}</link>'

    def words(values):
        return " ".join(map(str, values))

    text = link("body", BODY)
    for name, (corners, kind, origin, axis, (low, high)) in parts.items():
        mimic = '<mimic joint="block"/>' * (name == "pushed")
        text += link(name, [corners], origin)
        text += f'<joint name="{name}" type="{kind}"><parent link="body"/><child link="{name}"/>{mimic}'
        text += (
            f'<origin xyz="{words(origin)}"/><axis xyz="{words(axis)}"/><limit lower="{low}" upper="{high}"/></joint>'
        )
    return f'<robot name="source">{text}</robot>'


def edited_design(rng, folder):
    source, body, post = folder / "source.urdf", folder / "body.urdf", folder / "post.obj"
    source.write_text(urdf(PARTS))
    body.write_text(urdf({}))
    whole = affine(rng.choice([1, 0.5, -2]) * rotation(unit(rng.normal(size=3)), rng.choice([0, 1.0])))
    whole = whole @ np.diag([rng.choice([1, 1.3], p=[0.85, 0.15]), 1, 1, 1])
    parts = {"body": {"from": str(rng.choice([source, body])), "part": "body", "transform": whole.tolist()}}
    groups = [["drawer"], ["door"], ["block", "pushed"], ["motor", "hand"], ["motor", "block"], ["drawer", "door"]]
    for name in groups[rng.integers(len(groups))]:
        shift = affine(np.eye(3), rng.normal(0, rng.choice([0, 0.0005, 0.01], p=[0.6, 0.25, 0.15]), 3))
        parts[name] = {"from": str(source), "part": name, "parent": "body", "transform": (whole @ shift).tolist()}
        if rng.random() < 0.35:
            low, high = PARTS[name][4] if PARTS[name][1] != "continuous" else (-10, 10)
            parts[name]["limits"] = [(np.array([low, high]) + (high - low) * rng.uniform(-0.45, 0.45, 2)).tolist()]
    design, names = {"parts": parts}, list(parts)[1:]
    if rng.random() < 0.15:
        parts["copy"] = parts[names[0]]
    if len(names) > 1 and rng.random() < 0.7:
        ratios = {"pushed": [1, 1, 0.8], "hand": [0.333, -1, 0.25, 1.01], "block": [0.002, -0.01], "door": [3.0]}
        gear = {"multiplier": float(rng.choice(ratios[names[1]])), "offset": float(rng.choice([0, 0, 0.02]))}
        design["couplings"] = [{"leader": names[0], "follower": names[1], **gear}]
    if rng.random() < 0.5:
        if "motor" in parts:  # on the roof, in the way of the hand or of the block
            corner = (rng.uniform(0.15, 0.45), rng.choice([0.15, 0.41]), 0.425)
        else:
            corner = rng.uniform((0, -0.4, 0.2), (0.5, 0.5, 0.44))
        mesh = box(corner, np.add(corner, 0.03)).transformed(whole)
        lines = [f"v {x} {y} {z}" for x, y, z in mesh.vertices] + [f"f {a} {b} {c}" for a, b, c in mesh.faces + 1]
        post.write_text("\n".join(lines))
        design["objectives"] = [{"avoid": {"obstacles": [str(post)]}}]
    return design


def poses_of(asset, rng):
    """An endless joint is taken through many turns, as far as its followers' limits let it go."""
    kinematics = asset.kinematics
    endless = np.array([asset.parts[name].joint.freedoms[0].continuous for name, _ in kinematics.coordinates])
    low, high = np.where(endless, [[-TURNS * math.tau], [TURNS * math.tau]], kinematics.limits.T)
    return oracle.reachable(asset, kinematics.complete(rng.uniform(low, high, (50 * POSES, len(low)))))[:POSES]


def assert_the_source_had_it(source, design, contact, values):
    """Two parts touch with their joints at `values`: their source had that pose, and had them near at it."""
    taken = {name: design["parts"][name]["part"] for name in contact}
    assert len(set(taken.values())) == 2
    pose = {}
    for name in set(contact) - {"body"}:
        (freedom,) = source.parts[taken[name]].joint.freedoms
        pose[taken[name]] = value = values[name] / freedom.gain(np.array(design["parts"][name]["transform"]))
        assert freedom.continuous or freedom.limits[0] - 0.002 <= value <= freedom.limits[1] + 0.002
    if "pushed" in pose:
        assert abs(pose.setdefault("block", pose["pushed"]) - pose["pushed"]) < 0.001
    vertices = source.posed_vertices({name: [value] for name, value in pose.items()})
    meshes = [Mesh(vertices[name], source.parts[name].surface.faces) for name in taken.values()]
    assert oracle.distance(*map(oracle.solid, meshes)) < NEAR * max(mesh.diagonal for mesh in meshes)


def check(seed, folder):
    """Build one design, hold its report to what fcl finds, and return it."""
    rng = np.random.default_rng(seed)
    design = edited_design(rng, folder)
    result = kitbash.build(design)
    asset, report, source = result.asset, result.report["checks"]["collision"], kitbash.load(folder / "source.urdf")
    kinds = ("collisions", "undecided", "allowed", "not_covered")
    listed = {frozenset(entry["parts"]): kind for kind in kinds for entry in report[kind]}
    meshes = {name: part.surface for name, part in asset.parts.items()}
    if "objectives" in design:
        meshes["obstacle 1"] = kitbash.load(folder / "post.obj").part().part.surface
    solids, poses = {name: oracle.solid(mesh) for name, mesh in meshes.items()}, poses_of(asset, rng)

    def move_to(pose):
        for name, motion in zip(asset.parts, asset.kinematics.motions(pose), strict=True):
            oracle.posed(solids[name], motion)

    for pose in poses:
        move_to(pose)
        for pair in map(frozenset, itertools.combinations(solids, 2)):
            kind = listed.get(pair)
            if kind in ("collisions", "undecided") or pair == {"body", "obstacle 1"}:
                continue
            if oracle.fcl.collide(*(solids[name] for name in pair)):
                assert kind and "obstacle 1" not in pair, f"{set(pair)} meet at {pose}"
                assert kind == "not_covered" or len({design["parts"][name]["from"] for name in pair}) == 2
                assert_the_source_had_it(source, design, pair, dict(zip(list(asset.parts)[1:], pose, strict=True)))
    for entry in report["collisions"]:
        move_to(asset.kinematics.complete(asset.kinematics.vector(entry["pose"])))
        gap = oracle.distance(*(solids[name] for name in entry["parts"]))
        assert gap < 1e-4 * scale_of(np.array(design["parts"]["body"]["transform"]))
    assert report["passed"] == (not report["collisions"] and not report["undecided"])
    assert (report["verdict"] == "clear") == (report["passed"] and not report["not_covered"])
    return result


def test_fcl_finds_no_contact_that_the_report_does_not_account_for(tmp_path):
    verdicts = Counter(check(seed, tmp_path).report["checks"]["collision"]["verdict"] for seed in range(40))
    assert min(verdicts[word] for word in ("clear", "partial", "colliding")) >= 4


def test_a_resolved_design_rebuilds_to_the_same_verdict(tmp_path):
    for seed in range(6):
        first = kitbash.build(edited_design(np.random.default_rng(seed), tmp_path))
        again = kitbash.build(first.save(tmp_path / f"out{seed}") / "design.yaml")
        assert again.report["checks"]["collision"] == first.report["checks"]["collision"]
