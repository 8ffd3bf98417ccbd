rule plan:
    output:
        dag.pattern("work/plan-{stamp}.json"),
    log:
        dag.pattern("work/logs/plan-{stamp}.log"),
    localrule: True
    conda:
        CONDA
    resources:
        light_rules=1,
    params:
        job=JOB,
        request=lambda wildcards: dag.studies[wildcards.study]["request"],
    shell:
        "{params.job} plan {output:q} {params.request:q} 2> {log:q}"


use rule plan as plan_suite with:
    output:
        dag.pattern("work/plan-{stamp}.json", "suite"),
    log:
        dag.pattern("work/logs/plan-{stamp}.log", "suite"),
    localrule: True
    params:
        job=JOB,
        request=lambda wildcards: dag.suites[wildcards.suite]["request"],
