"""Find the doors, drawers, lids and wheels of a static mesh, cut them free, and give the body an inside."""
