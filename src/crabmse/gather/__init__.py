"""Gather the shards into runs.nc, and turn their sums into the performance metrics of results.nc."""
