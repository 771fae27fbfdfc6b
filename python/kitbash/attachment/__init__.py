"""Finding where parts go: exemplars, candidate sockets, and the choice among siblings."""
