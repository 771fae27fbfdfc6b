"""New objects with the graph of a given asset."""
