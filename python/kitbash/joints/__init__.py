"""Which nodes or pieces of a static mesh move, on what, and how. `search.find_mechanism` is the way in."""
