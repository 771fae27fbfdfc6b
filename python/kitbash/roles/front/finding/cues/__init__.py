"""The measures, or cues, from which fitted trees judge whether a region opens, and how.

Lengths are in cells. A cue decides nothing by itself, so the small numbers that shape it are not tuned; but a cue that
changes needs the trees to be fitted again, by `bench/accuracy/fit_cues.py`.
"""
