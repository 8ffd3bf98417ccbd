import os

from crabmse.workflow.dag import ENVIRONMENT, RELAY, Dag, leave_outer_step, light_slots, profile_settings

dag = Dag(config, profile_settings(workflow), workflow.resource_settings.cores or 1)
JOB = f"{RELAY} -m crabmse.workflow.jobs"
CONDA = f"{workflow.basedir}/envs/environment.yaml"
os.environ.update(ENVIRONMENT)
leave_outer_step(os.environ)
workflow.register_resource("light_rules", light_slots(workflow))


wildcard_constraints:
    study=dag.matching(dag.studies),
    suite=dag.matching(dag.suites),
    stamp="[0-9a-f]+",
    job=r"\d+",


# Unlike Snakemake's own lock, this one ends with the process, so a killed run needs no unlocking.
onstart:
    dag.lock()


def plan_of(wildcards):
    return dag.plan(wildcards.study)


def plan_unless_done(output):
    """These outputs are named by their own fingerprints, so a newer plan does not outdate them."""
    return lambda wildcards: (
        [] if os.path.exists(output.format(**wildcards)) else plan_of(wildcards)
    )


def pristine_of(wildcards):
    return dag.pristine(wildcards.study)
