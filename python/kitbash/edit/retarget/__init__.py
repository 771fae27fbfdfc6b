"""Edit the graph of a design until it does its task."""
