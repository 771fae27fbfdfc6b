"""Closed objects whose doors and drawers are known, for `fit_cues.py` and `fit_openings.py`."""
