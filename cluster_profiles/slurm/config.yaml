# SLURM, through Snakemake's official plugin. Copy this folder, fill in your site's values, and check them with
# `crabmse doctor --profile FOLDER`. The light rules run where Snakemake does.
executor: slurm
jobs: 50
local-cores: 2

default-resources:
  # slurm_account: my-account
  # slurm_partition: my-partition
  tmpdir: system_tmpdir

set-resources:
  simulate:
    ranks: 8                      # in each job; they may span nodes
    launcher: srun --mpi=pmi2     # the bundled mpiexec would put them all on one node
    # libmpi: /opt/site/lib/libmpi.so.12   # the site's MPI in place of the bundled one
set-threads:
  simulate: 1

# Time and memory requests come from the plan, and grow with each retry.
retries: 3
keep-going: true
latency-wait: 60

# Under sacct, a cancelled job can hang Snakemake. squeue needs the site's MinJobAge to be well above 180 s.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5

# Work files are named by their fingerprints and written whole, and the Snakefile holds its own lock.
rerun-triggers: mtime
rerun-incomplete: true
nolock: true
scheduler: greedy
show-failed-logs: true
