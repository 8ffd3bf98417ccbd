"""The commands that analyse a stock without simulating it."""

from pathlib import Path
from typing import Annotated

import typer

from crabmse.cli.output import AsJson, Changes, print_json, print_notes, print_table, save_outputs, waiting

app = typer.Typer()

StockName = Annotated[str, typer.Argument(metavar="STOCK", help="A bundled stock, or the folder or file of one.")]


@app.command("reference-points")
def reference_points(stock: StockName, changes: Changes = None, as_json: AsJson = False) -> None:
    """Compute F_MSY, B_MSY, unfished biomass, the overfishing level and steepness."""
    from crabmse import api
    from crabmse.inputs.resolve import parse_changes
    from crabmse.report.display import title
    from crabmse.report.wording import figure

    with waiting("working out the reference points"):
        points = api.reference_points(stock, **parse_changes(changes or []))
    if as_json:
        print_json({name: each.values.tolist() for name, each in points.variables.items()})
        print_notes(points)
        return
    by_area = [str(name) for name, each in points.data_vars.items() if "area" in each.dims]
    whole = points.drop_dims("area", errors="ignore")
    if whole.dims:
        print_table(whole, list(map(str, whole.data_vars)))
    else:
        for name, each in whole.data_vars.items():
            print(f"{name:18}{figure(each.item(), 5):>10}  {title(each, 't')}")
    if by_area:
        print()
        print_table(points, by_area)
    print_notes(points)


@app.command("per-recruit")
def per_recruit(
    stock: StockName,
    rule: Annotated[
        str | None, typer.Option(help="Let this rule set the effort. By default effort runs from 0 to 1.")
    ] = None,
    changes: Changes = None,
    sex: Annotated[str | None, typer.Option(help="Count the 1,000 recruits of one sex: male or female.")] = None,
    ages: Annotated[int | None, typer.Option(help="Years to follow the cohort. By default, until it is gone.")] = None,
    out: Annotated[Path | None, typer.Option(help="A folder for results.nc, tables and figures.")] = None,
    as_json: AsJson = False,
) -> None:
    """Yield and spawning biomass per recruit. Sweep any parameter with --set, as in --set 'size_limit=[128,137]'."""
    from crabmse import api
    from crabmse.inputs.resolve import parse_changes

    with waiting("following a cohort"):
        results = api.per_recruit(stock, rule, sex=sex, ages=ages, **parse_changes(changes or []))
    if as_json:
        print_json({name: each.values.tolist() for name, each in results.variables.items()})
    else:
        print_table(
            results, ["yield_per_recruit", "spawning_ratio", "mean_size_in_catch", "peak_cohort_biomass", "peak_age"]
        )
        if "rate_at_most_yield" in results:
            print()
            print_table(results, ["rate_at_most_yield", "rate_at_tenth_slope"])
    save_outputs(results, out)
