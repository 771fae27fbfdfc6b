"""Arrays in, arrays out: transforms, and queries on triangle soups."""
