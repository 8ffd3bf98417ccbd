# What `snakemake` builds. Change any key with --config, such as: --config study=my.yaml out=elsewhere
study: zheng-1997   # a study file, a folder of them, a bundled suite, or a list of these
out: results
job_seconds: 600    # estimated core-seconds of work in each simulation job
set: []             # changes to the studies, such as [replicates=20]
