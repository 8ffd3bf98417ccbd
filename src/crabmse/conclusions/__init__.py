"""Stage 6: what follows from a simulation's results."""
