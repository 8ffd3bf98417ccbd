rule pristine:
    input:
        settled_plan_of,
    output:
        dag.pattern("work/pristine-{stamp}.json"),
    log:
        dag.pattern("work/logs/pristine-{stamp}.log"),
    conda:
        CONDA
    resources:
        runtime=dag.minutes("pristine"),
        mem_mb=dag.megabytes("simulate"),
    params:
        job=JOB,
    shell:
        "{params.job} pristine {input:q} {output:q} 2> {log:q}"


# Checkpoints are not outputs, because Snakemake deletes a job's outputs before it retries.
rule simulate:
    input:
        plan=settled_plan_of,
        pristine=pristine_of,
    output:
        dag.pattern("work/shards-{stamp}/{job}.h5"),
    log:
        dag.pattern("work/shards-{stamp}/{job}.log"),
    conda:
        CONDA
    # Locally, only threads count against --cores. On a cluster the profile sets them to one for each rank.
    threads: lambda wildcards: dag.ranks(wildcards.study)
    resources:
        tasks=lambda wildcards: dag.ranks(wildcards.study),
        # The SLURM plugin refuses an MPI job of one task.
        mpi=lambda wildcards: "yes" if dag.ranks(wildcards.study) > 1 else None,
        launch=lambda wildcards: dag.launch(wildcards.study),
        runtime=dag.minutes("simulate"),
        mem_mb_per_cpu=dag.megabytes("simulate"),
    shell:
        "{resources.launch} crabmse.workflow.jobs simulate {input.plan:q} {output:q} {resources.tasks} > {log:q} 2>&1"
