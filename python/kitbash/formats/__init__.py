"""Reading and writing files, one format at a time."""
