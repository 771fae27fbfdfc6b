"""Annealed Langevin sampling and tempering on Sim(3)^K. It knows nothing of meshes."""
