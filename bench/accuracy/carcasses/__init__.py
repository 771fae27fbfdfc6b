"""Made-up hollow furniture with jointed fronts, for `fit_openings.py`."""
