"""The attachment energy of Kinematic Kitbashing (Guo et al. 2026), and its minimisation.

`exemplar` samples a part's vector distance field over its motion, `solver` is the local-global iteration, and `search`
finds the starts, which the paper leaves open.
"""
