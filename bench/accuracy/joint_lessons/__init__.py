"""The objects that `fit_joints.py` learns from, and how they are labelled."""
