PRISTINE = dag.pattern("work/pristine-{stamp}.json")
SHARD = dag.pattern("work/shards-{stamp}/{job}.h5")


rule pristine:
    input:
        plan_unless_done(PRISTINE),
    output:
        PRISTINE,
    log:
        dag.pattern("work/logs/pristine-{stamp}.log"),
    conda:
        CONDA
    resources:
        runtime=dag.minutes("pristine"),
        mem_mb=dag.megabytes("simulate"),
    params:
        job=JOB,
        plan=plan_of,
    shell:
        "{params.job} pristine {params.plan:q} {output:q} 2> {log:q}"


# Checkpoints are not outputs, because Snakemake deletes a job's outputs before it retries.
rule simulate:
    input:
        plan_unless_done(SHARD),
        pristine_of,
    output:
        SHARD,
    log:
        dag.pattern("work/shards-{stamp}/{job}.log"),
    conda:
        CONDA
    # Before any light rule, so that those of several studies can share the cores afterwards.
    priority: 1
    # Locally, only threads count against --cores. On a cluster the profile sets them to one for each rank.
    threads: lambda wildcards: dag.ranks(wildcards.study)
    resources:
        tasks=lambda wildcards: dag.ranks(wildcards.study),
        # The SLURM plugin refuses an MPI job of one task.
        mpi=lambda wildcards: "yes" if dag.ranks(wildcards.study) > 1 else None,
        launch=lambda wildcards: dag.launch(wildcards.study),
        runtime=dag.minutes("simulate"),
        mem_mb_per_cpu=dag.megabytes("simulate"),
    params:
        plan=plan_of,
    shell:
        "{resources.launch} crabmse.workflow.jobs simulate {params.plan:q} {output:q} {resources.tasks} > {log:q} 2>&1"
