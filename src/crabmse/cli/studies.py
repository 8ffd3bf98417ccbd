"""The commands that list, check and run studies."""

import csv
import inspect
import json
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from crabmse.cli.output import Changes, Cores, Profile, progress_bar, waiting

app = typer.Typer()

ANSWER_SENTENCES = 5
Out = Annotated[Path, typer.Option(help="The folder for results.")]


def duration(seconds: float) -> str:
    unit, length = next(
        pair for pair in (("days", 86400), ("h", 3600), ("min", 60), ("s", 1)) if seconds >= 2 * pair[1] or pair[1] == 1
    )
    return f"{seconds / length:.{0 if seconds >= 10 * length else 1}f} {unit}"


@app.command()
def run(
    targets: Annotated[
        list[str], typer.Argument(metavar="TARGET...", help="A study file, a folder of them, or a bundled suite.")
    ],
    out: Out = Path("results"),
    cores: Cores = None,
    profile: Profile = "local",
    changes: Changes = None,
    job_seconds: Annotated[float, typer.Option(help="Estimated core-seconds of work in each simulation job.")] = 600.0,
) -> None:
    """Run studies, and write their results, tables, figures and report."""
    from crabmse.workflow.run import run as run_workflow

    with progress_bar() as progress:
        settings = _parsed(changes)
        done = run_workflow(
            targets, out, settings, cores=cores, profile=profile, job_seconds=job_seconds, progress=progress
        )
    print(
        f"Finished {done.steps} steps in {duration(done.seconds)}."
        if done.steps
        else "Nothing to do: the results are up to date."
    )
    for folder in done.dag.folders:
        if folder.name in done.dag.studies:
            content = _content(folder)
            print(*content["sentences"], *content["findings"], *content["warnings"], sep="\n")
        else:
            _print_answer([done.dag.out / name for name in done.dag.suites[folder.name]["studies"]])
        if done.dag.suites.get(folder.name, {}).get("published"):
            with (folder / "published.csv").open(encoding="utf-8") as table:
                statuses = Counter(row["status"] for row in csv.DictReader(table))
            print(f"Published values: {', '.join(f'{count} {status}' for status, count in statuses.most_common())}.")
        print(f"Report: {folder / 'report.html'}")


def _parsed(changes: list[str] | None) -> dict[str, Any]:
    if not changes:  # and then the run can start before the import below, which is slow
        return {}
    from crabmse.inputs.resolve import parse_changes

    return parse_changes(changes)


def _content(folder: Path) -> Any:
    return json.loads((folder / "work" / "content.json").read_text(encoding="utf-8"))


def _print_answer(studies: list[Path]) -> None:
    """Of a suite: its first study's answer and most urgent caution. The report has the rest."""
    lead, *_ = contents = [_content(folder) for folder in studies]
    shown = lead["warnings"][:1]
    if lines := [*lead["sentences"][:ANSWER_SENTENCES], *(f"Caution: {each}" for each in shown)]:
        print(f"{studies[0].name}:", *lines, sep="\n  ")
    others = {each for content in contents for each in content["warnings"]} - set(shown)
    urgent = [folder.name for folder, each in zip(studies, contents, strict=True) if set(each["urgent"]) & others]
    if others:
        where = f" Read those of {', '.join(urgent)} before you use their results." if urgent else ""
        print(f"The report has {len(others)} {'more ' * bool(shown)}caution{'s' * (len(others) > 1)}.{where}")


@app.command()
def check(
    target: Annotated[str, typer.Argument(metavar="FILE", help="A study or stock file, a folder, or a bundled name.")],
    changes: Changes = None,
) -> None:
    """Validate a study and estimate its size, run time and disk; or validate a stock and print its year."""
    from crabmse.inputs.resolve import parse_changes
    from crabmse.workflow.check import check as check_target

    with progress_bar() as progress:
        progress(None, "checking")
        lines = list(check_target(target, parse_changes(changes or []), duration, progress))
    print(*lines, sep="\n")


@app.command("list")
def list_bundled() -> None:
    """List the bundled suites, stocks, assessments, strategies and rules."""
    from crabmse.files import STOCKS, STRATEGIES, SUITES
    from crabmse.inputs.documents import read_yaml
    from crabmse.inputs.observed import bundled_assessments, find_assessment
    from crabmse.inputs.rule import bundled_rules, find_rule
    from crabmse.inputs.stock_files import bundled_stocks
    from crabmse.inputs.targets import bundled_suites, read_suite

    print("Suites")
    for name in bundled_suites():
        print(f"  {name:30}{read_suite(SUITES / name).title}")
    print("Stocks")
    for name in bundled_stocks():
        print(f"  {name:30}{read_yaml(STOCKS / name / 'stock.yaml')['title']}")
    print("Assessments")
    for name in bundled_assessments():
        print(f"  {name:30}{read_yaml(find_assessment(name, Path()))['title']}")
    print("Strategies, for import-gmacs")
    for path in sorted(STRATEGIES.glob("*.yaml")):
        print(f"  {path.stem:30}{read_yaml(path)['title']}")
    print("Rules")
    for name in bundled_rules():
        rule = find_rule(name, Path())
        print(f"  {name:30}{(inspect.getdoc(rule.load()) or '').splitlines()[0]}")
        print(f"  {'':30}  parameters: {', '.join(rule.parameters) or 'none'}")


@app.command()
def rerun(
    folder: Annotated[Path, typer.Argument(metavar="RESULTS", help="The results folder of a study or a suite.")],
    out: Annotated[Path | None, typer.Option(help="Keep the new results here. By default they are discarded.")] = None,
    cores: Cores = None,
    profile: Profile = "local",
) -> None:
    """Run stored results again from their own record, and report whether they match. Exits with 1 if not."""
    from crabmse.workflow.rerun import rerun as repeat

    with progress_bar() as progress:
        verdicts = list(repeat(folder, out, cores=cores, profile=profile, progress=progress))
    for verdict in verdicts:
        print(f"{verdict.study}: {verdict.words}")
    if not all(verdict.matches for verdict in verdicts):
        raise typer.Exit(1)


@app.command()
def doctor(profile: Profile = "local", out: Out = Path("results")) -> None:
    """Check the launcher, the MPI world, the file system and the vector width, on two ranks."""
    from crabmse.workflow.doctor import examine
    from crabmse.workflow.run import find_profile

    failed = False
    with waiting("checking"):
        findings = list(examine(find_profile(profile), out))
    for each in findings:
        print(f"{each.status:9}{each.subject:14}{each.words}", flush=True)
        failed |= each.status == "FAILED"
    if failed:
        raise typer.Exit(1)
