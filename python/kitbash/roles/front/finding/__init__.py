"""Find the fronts that a static mesh has modelled shut."""
