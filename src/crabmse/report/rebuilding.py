"""A rebuilding study's answers, in sentences and a table."""

from collections.abc import Iterator
from decimal import ROUND_DOWN, Context

import numpy as np
import pandas as pd
import xarray as xr

from crabmse.conclusions.rebuilding import meaning_of
from crabmse.gather.dataset import grid_dimensions
from crabmse.inputs.rebuilding import Rebuilding
from crabmse.report.display import with_units
from crabmse.report.findings import Findings
from crabmse.report.tables import to_frame
from crabmse.report.wording import counted, figure


def rebuilding_in_words(found: Findings, spec: Rebuilding) -> Iterator[str]:
    """Of the scenario that binds: of those that count, the one that allows the least fishing."""
    results, problem, weight = found.results, found.problem, spec.units
    efforts, catches = (
        np.nan_to_num(results[name].transpose(*problem.scenarios).values.ravel(), nan=-1)
        for name in ("most_effort", "catch_at_most_effort")
    )
    binding = int(np.lexsort((catches, efforts, ~problem.counted))[0])
    here = results.isel(dict(zip(problem.scenarios, np.unravel_index(binding, results.most_effort.shape), strict=True)))
    target = with_units(float(here.rebuilding_target), "t", weight, 3)
    opening = (
        f"The scenario that allows the least fishing is that of {found.scenario_name(binding)}. There, with"
        if len(efforts) > 1
        else "With"
    )
    if np.isinf(here.t_min):
        yield f"{opening} no fishing the stock does not rebuild to {target} within {spec.years} years."
        return
    before, year = (problem.study.first_year or 1) - 1, int(here.target_year)
    times = (
        f"{opening} no fishing the stock rebuilds to {target} in {counted(int(here.t_min), 'year')} (T_min). A "
        "generation is "
        f"{float(here.generation_time):.0f} years and T_max is "
        f"{int(here.t_max)}{f', to {before + int(here.t_max)}' * bool(before)}."
    )
    by = f"by {'year ' * (not before)}{year}" + ", which is past T_max" * bool(year > before + here.t_max)
    if np.isnan(here.most_effort):
        yield f"{times} Even with no directed fishing, the chance of rebuilding is under {spec.probability:.0%} {by}."
        return
    is_rate = here.most_effort.attrs["units"] == "fraction"
    most = float(Context(2, ROUND_DOWN).create_decimal(f"{float(here.most_effort):.9g}"))  # more may not rebuild
    effort = f"harvest rate of {figure(100 * most)}%" if is_rate else f"F of {figure(most)}"
    capped = all(stock.observation.overfishing for stock in problem.study.stocks.values())
    catch = with_units(float(f"{float(here.catch_at_most_effort):.3g}"), "t", weight, 3)
    yield (
        f"{times} For a {spec.probability:.0%} chance {by}, the most fishing is a constant {effort}"
        f"{', cut to F_OFL whenever that is less' * capped}, or about {catch} a year."
    )


def rebuilding_table(results: xr.Dataset, spec: Rebuilding) -> pd.DataFrame:
    """Each strategy's year under the study's own meaning and its counterpart, and what it costs."""
    own = meaning_of(spec)
    other = meaning_of(spec.model_copy(update={"years_in_a_row": 3 - spec.years_in_a_row}))
    data = results[["chance_by_target", "chance_by_target_se", "catch_given_up", "catch_given_up_se"]]
    for name, meaning in (("own", own), ("other", other)):
        years = results.rebuilt_year.sel(meaning=meaning, drop=True)
        data[name] = years.assign_attrs(long_name=f"Rebuilt ({meaning}) in the year")
    data = data.transpose(*grid_dimensions(results, "scenario"), ...)
    data["catch_given_up"].attrs["long_name"] = "Catch given up by then"
    return to_frame(data, ["own", "other", "chance_by_target", "catch_given_up"], spec.units)
