"""Collisions at sampled poses, by python-fcl and NumPy."""

import fcl
import numpy as np

from kitbash.geometry.transforms import apply

MAX_CONTACTS = 100_000


def solid(mesh):
    model = fcl.BVHModel()
    model.beginModel(len(mesh.vertices), len(mesh.faces))
    model.addSubModel(mesh.vertices, mesh.faces)
    model.endModel()
    return fcl.CollisionObject(model)


def posed(body, motion):
    body.setTransform(fcl.Transform(motion[:3, :3], motion[:3, 3]))
    return body


def distance(first, second):
    if fcl.collide(first, second):
        return 0.0
    return fcl.distance(first, second)


def random_poses(asset, count, rng):
    """Complete poses, a fifth of whose values are at a limit."""
    low, high = asset.kinematics.limits.T
    shares = np.clip(rng.uniform(-0.125, 1.125, (count, len(low))), 0, 1)
    return reachable(asset, asset.kinematics.complete(low + shares * (high - low)))


def reachable(asset, poses):
    """Those of `poses` in which no continuous joint has driven a follower past its limits."""
    for gear in asset.couplings:
        leader, follower = (asset.parts[name].joint.freedoms[index] for name, index in (gear.leader, gear.follower))
        if leader.continuous and not follower.continuous:
            values = poses[:, asset.kinematics.columns[gear.follower]]
            poses = poses[(follower.limits[0] <= values) & (values <= follower.limits[1])]
    return poses


def touching_faces(first, second):
    """Pairs of faces (n, 2) that fcl finds in contact."""
    result = fcl.CollisionResult()
    fcl.collide(first, second, fcl.CollisionRequest(MAX_CONTACTS, enable_contact=True), result)
    return np.unique(np.array([(contact.b1, contact.b2) for contact in result.contacts], int).reshape(-1, 2), axis=0)


def piercings(triangles, others):
    """The points (m, 3) where an edge of one of `triangles` (n, 3, 3) passes through its partner among `others`."""
    start, edge = triangles, np.roll(triangles, 1, axis=1) - triangles
    a, u, v = others[:, :1], others[:, 1:2] - others[:, :1], others[:, 2:] - others[:, :1]
    systems = np.stack(np.broadcast_arrays(u, v, -edge), axis=-1)
    across = np.abs(np.linalg.det(systems)) > 1e-9 * np.linalg.norm(systems, axis=-2).prod(-1)
    s, t, along = np.linalg.solve(systems[across], (start - a)[across][..., None])[..., 0].T
    inside = (s >= 0) & (t >= 0) & (s + t <= 1) & (along >= 0) & (along <= 1)
    return (start[across] + along[:, None] * edge[across])[inside]


def forbidden_points(points, allowance):
    """Those of `points`, in the frame of the part's source, that are outside `allowance`."""
    outside = allowance.exemplar.index.closest(points).distances > 1.001 * allowance.depth
    if hub := allowance.hub:
        along = (points - hub.origin) @ hub.axis
        radii = np.linalg.norm(np.cross(points - hub.origin, hub.axis), axis=1)
        outside &= (radii > 1.001 * hub.radius) | (along < hub.ends[0]) | (along > hub.ends[1])
    return points[outside]


def collides(assembly, first, second, poses, allowance=None):
    """Whether the part `first` meets `second`, a part or a mesh, outside `allowance` at any of `poses`."""
    asset = assembly.asset
    motions, rows = asset.kinematics.motions(poses), asset.kinematics.rows
    relative = motions[:, rows[first]]
    mesh, other = asset.parts[first].surface, second
    if isinstance(second, str):
        other, relative = asset.parts[second].surface, np.linalg.inv(motions[:, rows[second]]) @ relative
    moving, still = solid(mesh), solid(other)
    to_source = np.linalg.inv(assembly.placements[first].transform)
    for motion in relative:
        if not fcl.collide(posed(moving, motion), still):
            continue
        if allowance is None:
            return True
        mine, theirs = touching_faces(moving, still).T
        a, b = apply(motion, mesh.vertices[mesh.faces[mine]]), other.vertices[other.faces[theirs]]
        if len(forbidden_points(apply(to_source, np.vstack([piercings(a, b), piercings(b, a)])), allowance)):
            return True
    return False
