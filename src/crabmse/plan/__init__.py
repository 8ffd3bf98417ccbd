"""Lay out a study as a grid of cells, and divide the work by cost."""
