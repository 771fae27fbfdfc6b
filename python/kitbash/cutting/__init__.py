"""Tools that free a part from a static mesh, and the entries that list such parts."""
