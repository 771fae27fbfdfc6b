"""Showing an asset: the offline page, stills and animations."""
