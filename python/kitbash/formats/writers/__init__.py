"""One module for each format that is written, and the links, names and mesh files that they share."""
