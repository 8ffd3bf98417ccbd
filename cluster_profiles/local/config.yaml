# One machine. A simulation job takes every core, one MPI rank on each.
cores: all
retries: 1
scheduler: greedy

# Work files are named by their fingerprints and written whole, and the Snakefile holds its own lock.
rerun-triggers: mtime
rerun-incomplete: true
nolock: true
show-failed-logs: true
