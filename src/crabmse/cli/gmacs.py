"""The command that turns an assessment into a stock."""

import json
import math
import shlex
import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from crabmse.cli.output import waiting

app = typer.Typer()


@app.command("import-gmacs")
def import_gmacs(
    run_folder: Annotated[
        Path, typer.Argument(metavar="RUN_DIR", help="A finished run: Gmacsall.out with its .dat, .ctl and .prj.")
    ],
    out: Annotated[Path, typer.Option(metavar="STOCK_DIR", help="A new or empty folder for the stock.")],
    biomass_unit: Annotated[
        str | None, typer.Option(help="The unit of the run's biomass, such as t or 1000_lb, if its labels mislead.")
    ] = None,
    strategy: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The harvest strategy in force. `crabmse list` shows those bundled."),
    ] = None,
    first_year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="Start from an earlier year of the run, with hindsight.")
    ] = None,
    areas: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Split the stock by a table of area and share.")
    ] = None,
) -> None:
    """Turn a finished GMACS 2.20 run into a stock with a starter study, and check it against the run."""
    from crabmse import api

    with waiting("importing and checking"):
        checks = api.import_gmacs(run_folder, out, biomass_unit, strategy, first_year, areas)
    print(checks.attrs["title"])
    for heading, key in (("Carried", "carried"), ("Assumed", "assumed"), ("Self-check", "checked")):
        print(f"\n{heading}")
        for sentence in json.loads(checks.attrs[key]):
            print(textwrap.fill(sentence, 110, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False))
    print(f"\n{'':20}{'crabmse':>12}{'GMACS':>12}{'difference':>12}")
    for name, each in checks.data_vars.items():
        if "source" in each.dims:
            ours, theirs = each.values
            label = f"{name} (t)" if each.attrs["units"] == "t" else str(name)
            printed = "none" if math.isnan(theirs) else f"{theirs:.6g}"
            print(f"{label:20}{ours:12.6g}{printed:>12}{f'{ours / theirs - 1:+z.3%}' if theirs > 0 else '':>12}")
    print(f"\nWrote {out}. Next: crabmse run {shlex.quote(str(out / 'study.yaml'))}", flush=True)
    if (out / "rebuilding.yaml").exists():
        print(
            f"The stock is under its limit, so also: crabmse run {shlex.quote(str(out / 'rebuilding.yaml'))}",
            flush=True,
        )
    for warning in json.loads(checks.attrs["warnings"]):
        print(f"\nWARNING: {warning}", file=sys.stderr)
