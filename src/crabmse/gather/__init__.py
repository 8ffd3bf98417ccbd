"""Stage 5: gather the shards into runs.nc, and turn their sums into the metrics of results.nc."""
