"""The built-in kit: assets that our own code generates."""
