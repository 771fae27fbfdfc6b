"""Fit borrowed fronts to a body's openings."""
