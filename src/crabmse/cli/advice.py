"""The commands for each year after a strategy is adopted."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from crabmse.cli.output import AsJson, Changes, print_json, waiting
from crabmse.errors import InputError

app = typer.Typer()
Strategy = Annotated[
    str | None, typer.Option(metavar="NAME", help="One of the study's strategies. By default the one it recommends.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder of the page for the record, or a file NAME.html.")]


@app.command()
def advise(
    stock: Annotated[str, typer.Argument(metavar="STOCK", help="A newly imported or fitted stock.")],
    rule: Annotated[
        str | None, typer.Option(metavar="NAME_OR_FILE", help="A bundled rule, or my_rules.py:function.")
    ] = None,
    results: Annotated[
        Path | None, typer.Option("--from", metavar="RESULTS", help="In place of --rule: the results of a study.")
    ] = None,
    strategy: Strategy = None,
    changes: Changes = None,
    replay: Annotated[bool, typer.Option("--replay", help="Also give past years, beside the real catches.")] = False,
    data: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="For the replay: the real quotas, in columns year and quota (t)."),
    ] = None,
    out: Out = Path("results"),
    as_json: AsJson = False,
) -> None:
    """Give this year's quota. --set takes parameters, last_quota, and this year's value of a survey."""
    from crabmse import api
    from crabmse.inputs.resolve import parse_changes
    from crabmse.report.wording import figure

    options: dict[str, Any] = {"results": results, "strategy": strategy, "replay": replay, "data": data, "out": out}
    settings = parse_changes(changes or [])
    for key in settings.keys() & {"stock", "rule", *options}:
        raise InputError(f"--set {key}: is no parameter. Give it as an argument of the command.")
    with waiting("working out the quota"):
        answer = api.advise(stock, rule, **options, **settings)
    lines = [f"  {name:30}{figure(value):>12}" for name, value in answer.estimates.items()]
    if "replay" in answer:
        columns = [name for name in ("quota", "catch", "real_quota") if name in answer.replay[0]]
        lines += ["", "  year" + "".join(f"{name + ' (t)':>16}" for name in columns) + "  set by"]
        lines += [
            f"  {row['year']}" + "".join(f"{figure(row[name]):>16}" for name in columns) + f"  {row['limited_by']}"
            for row in answer.replay
        ]
    _print(answer, lines, as_json)


@app.command()
def monitor(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The results of a study.")],
    data: Annotated[
        Path, typer.Option(metavar="TABLE", help="New data: year, catch, and columns named as the stock's data.")
    ],
    strategy: Strategy = None,
    false_alarms: Annotated[
        float, typer.Option(metavar="SHARE", help="The chance of any alarm if the study is right.")
    ] = 0.05,
    until: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Keep that chance over yearly checks up to this year.")
    ] = None,
    out: Out = Path("results"),
    as_json: AsJson = False,
) -> None:
    """Say whether new data are outside what a study tested."""
    from crabmse import api
    from crabmse.advice.monitor_page import table_of
    from crabmse.report.wording import figure

    with waiting("simulating the futures with the real catches"):
        answer = api.monitor(results, data, strategy, false_alarms=false_alarms, until=until, out=out)
    tables = [
        f"{name} "
        f"({each['units']})\n{table_of(each).to_string(index=False, float_format=lambda value: figure(value, 3))}"
        for name, each in answer.indicators.items()
    ]
    _print(answer, tables, as_json)


def _print(answer: Any, details: list[str], as_json: bool) -> None:
    if as_json:
        print_json(answer)
    else:
        print(*answer.findings, "", *details, sep="\n", flush=True)
    for warning in answer.warnings:
        print(f"Note: {warning}", file=sys.stderr)
    print(f"Page: {answer.page}", file=sys.stderr)
