"""Find the misaligned parts of an asset, and put them right."""
