"""The commands that fit an assessment, and turn one in the loop into a stand-in."""

import json
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from crabmse.cli.output import AsJson, Changes, print_json, print_notes, print_table, save_outputs, waiting
from crabmse.errors import InputError, RunError

app = typer.Typer()
SHOWN_YEARS = 5
BY_LABEL = ("misfit", "residual_sd", "mohns_rho", "lowest_peel", "highest_peel", "hindcast_error")


@app.command()
def assess(
    assessment: Annotated[
        str, typer.Argument(metavar="NAME_OR_FILE", help="A bundled assessment, or the file of one.")
    ],
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder of its tables. By default the file's own.")
    ] = None,
    first_year: Annotated[int | None, typer.Option(metavar="YEAR", help="Leave out earlier data.")] = None,
    last_year: Annotated[int | None, typer.Option(metavar="YEAR", help="Leave out later data.")] = None,
    peels: Annotated[int, typer.Option(min=0, max=15, help="Years of the retrospective analysis.")] = 5,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="STOCK_DIR", help="A new folder for a stock conditioned on the data, and the fit's report."
        ),
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for the fit's report alone.")] = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Fit a model to survey and catch tables. Exits with 1 if the fit does not converge."""
    from crabmse import api
    from crabmse.inputs.resolve import parse_changes
    from crabmse.projects.conditioned import conditioned_files
    from crabmse.projects.stock_files import check_is_free, write_folder

    if out:
        check_is_free(out)
    with waiting("compiling and fitting"):
        options: dict[str, Any] = {"first_year": first_year, "last_year": last_year, "peels": peels}
        options |= parse_changes(changes or [])
        for key in options.keys() & {"assessment", "data", "out"}:
            raise InputError(f"--set {key}: is no key of an assessment. Give it as an argument of the command.")
        results = api.assess(assessment, data, **options)
    if as_json:
        print_json(_record(results))
    else:
        if results.estimate.size:
            print_table(results, ["estimate", "estimate_low", "estimate_high"])
            print()
        print_table(results.isel(year=slice(-SHOWN_YEARS, None)), list(map(str, results.quantity.values[:4])))
        print()
    print_notes(results, findings=not as_json)
    if out and results.converged:
        write_folder(out, conditioned_files(results))
        print(f"Wrote {out}. Next: crabmse run {shlex.quote(str(out / 'study.yaml'))}", file=sys.stderr)
    save_outputs(results, report or (out / "assessment" if out and results.converged else None))
    if not results.converged:
        raise RunError(f"the fit did not converge{', so no stock was written' * bool(out)}. See it with --report DIR.")


def _record(results: Any) -> dict[str, Any]:
    def labelled(name: str) -> dict[str, float]:
        return dict(zip(results[results[name].dims[0]].values.tolist(), results[name].values.tolist(), strict=True))

    names = [
        each
        for name in json.loads(results.attrs["quantities"])
        for each in (name, f"{name}_se", f"{name}_low", f"{name}_high")
    ]
    return {name: results[name].values.tolist() for name in names} | {
        "converged": bool(results.converged),
        "objective": float(results.objective),
        "objectives": labelled("objectives"),
        "year": results.year.values.tolist(),
        "parameters": labelled("estimate"),
        "parameters_se": labelled("estimate_se"),
        "parameters_low": labelled("estimate_low"),
        "parameters_high": labelled("estimate_high"),
        **{name: labelled(name) for name in BY_LABEL if name in results},
        "warnings": json.loads(results.attrs["warnings"]),
    }


@app.command("stand-in")
def stand_in(
    results: Annotated[
        Path, typer.Argument(metavar="RESULTS", help="The results of a study with an assessment in the loop.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Write that study again with the assessment's bias, SD and autocorrelation as an error: far quicker to search
    with."""
    from crabmse import api

    print(f"Wrote {out}. Next: crabmse run {shlex.quote(str(api.stand_in(results, out)))}")
