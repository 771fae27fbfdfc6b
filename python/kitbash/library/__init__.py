"""Folders of assets as a source of parts: descriptors, the index and retrieval."""
