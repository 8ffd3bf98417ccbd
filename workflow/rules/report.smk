# The decision analysis, the comparison with printed values, and every table.
rule tables:
    input:
        plan=plan_of,
        results=dag.pattern("results.nc"),
    output:
        folder=report(
            directory(dag.pattern("tables")),
            patterns=["{name}.csv"],
            category="{study}",
            subcategory="Tables",
        ),
        content=dag.pattern("work/content.json"),
    log:
        dag.pattern("work/logs/tables.log"),
    localrule: True
    conda:
        CONDA
    resources:
        light_rules=1,
    params:
        job=JOB,
    shell:
        "{params.job} tables {input:q} {output:q} 2> {log:q}"


rule figures:
    input:
        plan=plan_of,
        results=dag.pattern("results.nc"),
    output:
        report(
            directory(dag.pattern("figures")),
            patterns=["{name}.png"],
            category="{study}",
            subcategory="Figures",
        ),
    log:
        dag.pattern("work/logs/figures.log"),
    localrule: True
    conda:
        CONDA
    resources:
        light_rules=1,
    params:
        job=JOB,
    shell:
        "{params.job} figures {input:q} {output:q} 2> {log:q}"


rule study_report:
    input:
        plan=plan_of,
        content=dag.pattern("work/content.json"),
        figures=dag.pattern("figures"),
    output:
        dag.pattern("report.html"),
    log:
        dag.pattern("work/logs/report.log"),
    localrule: True
    conda:
        CONDA
    resources:
        light_rules=1,
    params:
        job=JOB,
    shell:
        "{params.job} report {input.plan:q} {output:q} {input.figures:q} 2> {log:q}"


use rule study_report as suite_report with:
    input:
        plan=lambda wildcards: dag.suite_plan(wildcards.suite),
        content=lambda wildcards: dag.parts(wildcards.suite, "work/content.json"),
        figures=lambda wildcards: dag.parts(wildcards.suite, "figures"),
    output:
        dag.pattern("report.html", "suite"),
    log:
        dag.pattern("work/logs/report.log", "suite"),
    localrule: True


rule published:
    input:
        plan=lambda wildcards: dag.suite_plan(wildcards.suite),
        content=lambda wildcards: dag.parts(wildcards.suite, "work/content.json"),
    output:
        dag.pattern("published.csv", "suite"),
    log:
        dag.pattern("work/logs/published.log", "suite"),
    localrule: True
    conda:
        CONDA
    resources:
        light_rules=1,
    params:
        job=JOB,
    shell:
        "{params.job} published {input.plan:q} {output:q} {input.content:q} 2> {log:q}"
