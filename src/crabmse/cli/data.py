"""The commands that analyse a user's own table."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from crabmse.cli import output
from crabmse.errors import InputError

app = typer.Typer()

TablePath = Annotated[Path, typer.Argument(metavar="TABLE", help="A CSV, TSV or xlsx file.")]
_FIT_KEYS = (
    *(f"{name}{part}" for name in ("alpha", "beta", "gamma", "phi") for part in ("", "_se", "_low", "_high")),
    *("first_year", "peak_spawners", "peak_recruits", "sigma", "rss", "aicc", "aicc_weight", "n", "parameters"),
    *("autocorrelation", "autocorrelation_p", "converged", "on_bound"),
)


@app.command("fit-recruitment")
def fit_recruitment(
    table: TablePath,
    year: Annotated[str, typer.Option(metavar="COL", help="The column of years.")],
    spawners: Annotated[list[str], typer.Option(metavar="COL", help="Repeat to compare columns.")],
    recruits: Annotated[str, typer.Option(metavar="COL", help="The column of recruits.")],
    lag: Annotated[
        list[int], typer.Option(metavar="N", help="Years from spawners to their recruits. Repeat to compare lags.")
    ],
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help=(
                "ricker (the default), depensatory, beverton-holt, shepherd, deriso-schnute, ludwig-walters or "
                "all. May be repeated."
            ),
        ),
    ] = None,
    autocorrelated: Annotated[
        bool, typer.Option("--autocorrelated", help="Let errors carry over from year to year.")
    ] = False,
    brood_years: Annotated[
        tuple[int, int] | None, typer.Option(metavar="FIRST LAST", help="Use only these brood years.")
    ] = None,
    paired: Annotated[
        bool, typer.Option("--paired", help="Each row already holds a brood year's spawners and their recruits.")
    ] = False,
    alpha_break: Annotated[
        list[int] | None, typer.Option(metavar="YEAR", help="The first brood year of a new alpha. May be repeated.")
    ] = None,
    beta_break: Annotated[list[int] | None, typer.Option(metavar="YEAR", help="Likewise for beta.")] = None,
    search_breaks: Annotated[
        int, typer.Option(metavar="N", min=0, help="Also search for up to N breaks in alpha.")
    ] = 0,
    time_varying: Annotated[
        bool, typer.Option("--time-varying", help="Also fit a Ricker curve whose alpha wanders.")
    ] = False,
    spawner_units: Annotated[str | None, typer.Option(help="Such as t, 'thousand t' or 'million lb'.")] = None,
    recruit_units: Annotated[str | None, typer.Option(help="crab, thousands or millions.")] = None,
    recruit_sex: Annotated[
        str | None, typer.Option(help="male, female or all. By default as the column's name says, or else all.")
    ] = None,
    lag_to: Annotated[
        str | None,
        typer.Option(
            help="first-count if a row's recruits are there at the start of its year; entry if they enter in it."
        ),
    ] = None,
    write_recruitment: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the best fit as a stock's recruitment block.")
    ] = None,
    regime: Annotated[int | None, typer.Option(help="The regime to write, from 1. By default the last.")] = None,
    out: Annotated[Path | None, typer.Option(help="A folder for plots, tables and results.nc.")] = None,
    decimal: output.DecimalMark = None,
    sheet: output.Sheet = None,
    rows: output.Rows = None,
    as_json: output.AsJson = False,
) -> None:
    """Fit stock-recruit curves to a series of spawners and recruits."""
    import json

    from crabmse import api
    from crabmse.files import write_text
    from crabmse.fitting.keys import FITTED_CURVES
    from crabmse.inputs.documents import to_yaml
    from crabmse.kinds.recruitment_fit import FITS, recruitment_block

    if write_recruitment and write_recruitment.exists():
        raise InputError(f"{write_recruitment}: exists already. Remove it or choose another name.")
    results = output.waiting("fitting")(api.fit_recruitment)(
        table, year=year, spawners=spawners, recruits=recruits, lag=lag,
        model=FITTED_CURVES if model == ["all"] else model or "ricker", autocorrelated=autocorrelated,
        alpha_breaks=alpha_break or (), beta_breaks=beta_break or (), search_breaks=search_breaks,
        brood_years=brood_years, paired=paired, time_varying=time_varying,
        spawner_units=spawner_units, recruit_units=recruit_units, recruit_sex=recruit_sex, lag_to=lag_to,
        decimal=decimal, sheet=sheet, rows=output.chosen_rows(rows),
    )  # fmt: skip
    block = recruitment_block(results, regime) if write_recruitment else None
    if as_json:
        stacked = results[list(_FIT_KEYS)].stack(fit=FITS).sortby("aicc")
        fits = [_record(stacked.isel(fit=index), FITS) for index in range(stacked.sizes["fit"])]
        varying = ("brood_year", "productivity", "productivity_se", "time_varying_beta", "process_sd", "residual_sd")
        extra = (
            {"time_varying": {name: results[name].squeeze().values.tolist() for name in varying}}
            if time_varying
            else {}
        )
        output.print_json(fits[0] | {"fits": fits, "warnings": json.loads(results.attrs["warnings"])} | extra)
    else:
        shown = results.squeeze(drop=False)
        estimates = [
            name
            for name in ("alpha", "beta", "gamma", "phi", "peak_spawners", "peak_recruits")
            if shown[name].notnull().any()
        ]
        output.print_table(shown, ["first_year"] * ("regime" in shown.dims) + estimates, sideways=not shown.alpha.dims)
        print()
        output.print_table(
            shown, ["rss", "aicc", "aicc_weight", "autocorrelation", "autocorrelation_p"], sideways=not shown.aicc.dims
        )
        if time_varying:
            print()
            output.print_table(
                shown, ["time_varying_beta", "process_sd", "residual_sd"], sideways=not shown.process_sd.dims
            )
        print()
    output.print_notes(results, findings=not as_json)
    if write_recruitment and block:
        write_text(write_recruitment, to_yaml(block))
        print(f"Wrote {write_recruitment}. {block['description']}", file=sys.stderr)
    output.save_outputs(results, out)


def _record(fit: Any, labels: tuple[str, ...]) -> dict[str, Any]:
    """One fit. What differs by regime is a list, unless there is only one."""
    fit = fit.isel(regime=fit.alpha.notnull().values).squeeze()
    record = {name: fit[name].item() for name in labels} | {name: fit[name].values.tolist() for name in _FIT_KEYS}
    return record | {"lag": int(record["lag"])}


@app.command()
def observer(
    table: TablePath,
    size_limit: Annotated[float, typer.Option(metavar="MM", help="The limit in force.")],
    new_limit: Annotated[float, typer.Option(metavar="MM", help="The proposed limit.")],
    width: Annotated[
        bool, typer.Option("--width", help="The limits are carapace widths. The table's sizes are lengths.")
    ] = False,
    width_to_length: Annotated[tuple[float, float], typer.Option(metavar="A B", help="Length = A + B x width.")] = (
        16.934,
        0.730,
    ),
    length_to_weight: Annotated[tuple[float, float], typer.Option(metavar="A B", help="kg = A x length ** B.")] = (
        3.614e-7,
        3.160,
    ),
    fishery: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Each year's mature_males, harvest_rate and pots_per_day.")
    ] = None,
    fishery_sheet: output.Sheet = None,
    out: Annotated[Path | None, typer.Option(help="A folder for the tables, as CSV.")] = None,
    decimal: output.DecimalMark = None,
    sheet: output.Sheet = None,
    rows: output.Rows = None,
    as_json: output.AsJson = False,
) -> None:
    """Compare two size limits on pot samples with the columns year, pot, sex and length.

    The default conversions are those of Bristol Bay red king crab.
    """
    from crabmse import api
    from crabmse.report.tables import to_frame, write_csv

    results = output.waiting("comparing the limits")(api.observer)(
        table, size_limit, new_limit, limits_in="width" if width else "length", fishery=fishery, decimal=decimal,
        length_intercept=width_to_length[0], length_slope=width_to_length[1],
        weight_coefficient=length_to_weight[0], weight_exponent=length_to_weight[1],
        sheet=sheet, rows=output.chosen_rows(rows), fishery_sheet=fishery_sheet,
    )  # fmt: skip
    names = list(map(str, results.data_vars))
    tables = {
        "correlations": ["pots_with_crab", "correlation", "p_value"],
        "by-limit": [name for name in names if "limit" in results[name].dims],
        "changes": ["pots", *(name for name in names if name.endswith("_change"))],
    }
    if as_json:
        output.print_json({name: each.values.tolist() for name, each in results.variables.items()})
    for name, values in tables.items():
        if not as_json:
            output.print_table(results, values)
            print()
        if out:
            write_csv(to_frame(results, values, "t"), out / f"{name}.csv")
    output.print_notes(results)
