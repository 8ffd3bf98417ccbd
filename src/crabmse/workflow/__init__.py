"""The Snakemake DAG: what it is to build, its jobs, and the driver behind `crabmse run`."""
