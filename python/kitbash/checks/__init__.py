"""Verdicts on an assembly: collisions, rootedness, stability, and the paper's metrics."""
