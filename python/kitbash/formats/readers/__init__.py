"""One module for each format that is read, and what they share."""
