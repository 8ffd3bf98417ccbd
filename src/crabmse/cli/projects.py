"""The commands that start a project and tune its rule."""

import json
from pathlib import Path
from typing import Annotated

import typer

from crabmse.cli.output import AsJson, Changes, Cores, Profile, print_json, print_notes, print_table, progress_bar
from crabmse.errors import InputError, RunError

app = typer.Typer()


@app.command()
def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="SUITE_OR_STOCK", help="Start from a copy of this.")
    ] = None,
) -> None:
    """Write a commented project that is ready to run."""
    import shlex

    from crabmse.projects.starter import new_project

    target = new_project(folder, source)
    print(f"Wrote {folder}. Next: crabmse run {shlex.quote(str(target))}")


@app.command()
def tune(
    study: Annotated[
        str,
        typer.Argument(
            metavar="STUDY", help="Each rule parameter with several values is searched between its extremes."
        ),
    ],
    maximise: Annotated[
        str | None,
        typer.Option(
            "--maximise", "--maximize", metavar="METRIC", help="By default as in the study's `decision`, or mean_yield."
        ),
    ] = None,
    minimise: Annotated[
        str | None, typer.Option("--minimise", "--minimize", metavar="METRIC", help="In place of --maximise.")
    ] = None,
    at_most: Annotated[
        list[str] | None, typer.Option(metavar="METRIC=VALUE", help="A risk limit, such as prob3=5%.")
    ] = None,
    at_least: Annotated[
        list[str] | None, typer.Option(metavar="METRIC=VALUE", help="A lower limit on a metric.")
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(help="Tune for this named scenario alone. By default limits hold in all.")
    ] = None,
    margin: Annotated[
        float, typer.Option(min=0, help="Tighten each limit by this many standard errors while searching.")
    ] = 0.0,
    changes: Changes = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a study of the tuned rule here.")] = None,
    cores: Cores = None,
    profile: Profile = "local",
    as_json: AsJson = False,
) -> None:
    """Find the rule parameters that maximise an objective within risk limits. Exits with 1 if none meets them."""
    from crabmse import api
    from crabmse.gather.dataset import simulation_of
    from crabmse.inputs.resolve import parse_changes
    from crabmse.inputs.study import Simulation
    from crabmse.projects.studies import write_tuned_study
    from crabmse.report.display import with_units
    from crabmse.workflow.tune import tune as search

    if out and out.exists():
        raise InputError(f"{out}: exists already. Remove it or choose another name.")
    limits = [
        f"decision.{key}.{each}"
        for key, given in (("at_most", at_most), ("at_least", at_least))
        for each in given or []
    ]
    if maximise and minimise:
        raise InputError("give --maximise or --minimise, not both. Hold the other metric with --at-most or --at-least.")
    aims = {f"decision.{key}": name for key, name in (("maximise", maximise), ("minimise", minimise)) if name}
    edits = parse_changes([*(changes or []), *limits]) | aims
    with progress_bar() as progress:
        progress(None, "checking")
        answer = search(api.load(study, **edits).of_kind(Simulation), scenario, margin, cores, profile, progress)
    tuned, notes, spec = json.loads(answer.attrs["tuned"]), answer.attrs, simulation_of(answer).spec
    names = list(
        dict.fromkeys(
            [spec.decision.aim, *spec.decision.at_most, *spec.decision.at_least, "closed", "collapse_probability"]
        )
    )
    if as_json:
        flags = {key: bool(notes[key]) for key in ("feasible", "holds_on_fresh_replicates", "limit_within_noise")}
        values = {name: answer[name].values.tolist() for each in ["score", *names] for name in (each, f"{each}_se")}
        print_json(
            flags
            | {"parameters": {name: answer[name].item() for name in tuned}, "replicates": spec.replicates}
            | values
        )
    else:
        print(
            f"The best of {notes['candidates']} settings:"
            if notes["feasible"]
            else "The setting that comes nearest to the limits:"
        )
        for name in tuned:
            print(f"  {name}: {with_units(answer[name].item(), answer[name].attrs['units'], spec.units, 6)}")
        print(f"On {spec.replicates:,} fresh replicates:")
        print_table(answer, names, sideways=not answer.mean_yield.dims, weight=spec.units)
        if notes["feasible"]:
            outcome = "meets the limits" if notes["holds_on_fresh_replicates"] else "breaks a limit"
            noise = ", by less than the noise" if notes["limit_within_noise"] else ""
            print(f"On these replicates it {outcome}{noise}.")
            if noise or not notes["holds_on_fresh_replicates"]:
                print("For a safer rule, use --margin 2 or more replicates.")
            for name in json.loads(notes["on_edge"]):
                print(f"{name} is at the end of its range, so a wider range may do better.")
    print_notes(answer, findings=False)
    if not notes["feasible"]:
        few = " With --margin, too few replicates can also leave a small risk unproven." if margin else ""
        raise RunError(f"no setting in the ranges meets the risk limits. Widen the ranges or loosen a limit.{few}")
    if out:
        write_tuned_study(api.load(study, **edits), answer, out)
