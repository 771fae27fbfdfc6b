"""Changes to an assembly that exists: graph edits for a task, and repair."""
