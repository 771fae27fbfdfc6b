"""A design, from its file to an assembly whose parts are placed."""
