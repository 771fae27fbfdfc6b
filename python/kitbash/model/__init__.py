"""Meshes, joints, parts, assets and assemblies: immutable values, and their kinematics."""
