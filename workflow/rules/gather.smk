rule gather:
    input:
        plan=plan_of,
        shards=lambda wildcards: dag.shards(wildcards.study),
    output:
        dag.pattern("runs.nc"),
    log:
        dag.pattern("work/logs/gather.log"),
    localrule: True
    conda:
        CONDA
    resources:
        light_rules=1,
    params:
        job=JOB,
    shell:
        "{params.job} gather {input.plan:q} {output:q} {input.shards:q} 2> {log:q}"


rule metrics:
    input:
        plan=plan_of,
        runs=dag.pattern("runs.nc"),
        pristine=pristine_of,
    output:
        dag.pattern("results.nc"),
    log:
        dag.pattern("work/logs/metrics.log"),
    localrule: True
    wildcard_constraints:
        study=dag.named(simulated=True),
    conda:
        CONDA
    resources:
        light_rules=1,
    params:
        job=JOB,
    shell:
        "{params.job} results {input.plan:q} {output:q} {input.runs:q} 2> {log:q}"


# Per-recruit analyses, fits and the other kinds of study that have no shards.
rule analyse:
    input:
        plan_of,
    output:
        dag.pattern("results.nc"),
    log:
        dag.pattern("work/logs/analyse.log"),
    localrule: True
    wildcard_constraints:
        study=dag.named(simulated=False),
    conda:
        CONDA
    resources:
        light_rules=1,
    params:
        job=JOB,
    shell:
        "{params.job} results {input:q} {output:q} 2> {log:q}"


# Results that take further simulations, such as a rebuilding study's, are no light work.
rule search:
    input:
        plan=plan_of,
        runs=lambda wildcards: dag.runs(wildcards.study),
        pristine=pristine_of,
    output:
        dag.pattern("results.nc"),
    log:
        dag.pattern("work/logs/search.log"),
    wildcard_constraints:
        study=dag.searching,
    conda:
        CONDA
    resources:
        runtime=dag.minutes("search"),
        mem_mb=dag.megabytes("search"),
    params:
        job=JOB,
    shell:
        "{params.job} search {input.plan:q} {output:q} {input.runs:q} 2> {log:q}"
