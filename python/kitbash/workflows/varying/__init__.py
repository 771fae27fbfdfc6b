"""Many objects with one graph, on local cores or on a cluster."""
