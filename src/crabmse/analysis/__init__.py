"""Stage 6: what follows from the results, and the studies that need no simulation."""
