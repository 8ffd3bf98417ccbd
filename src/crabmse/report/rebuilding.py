"""A rebuilding study's answers, in sentences and a table."""

from collections.abc import Iterator
from decimal import ROUND_DOWN, Context

import numpy as np
import pandas as pd
import xarray as xr

from crabmse.conclusions.rebuilding import meaning_of
from crabmse.gather.dataset import grid_dimensions
from crabmse.inputs.rebuilding import Rebuilding
from crabmse.report.display import describe, with_units
from crabmse.report.tables import to_frame
from crabmse.report.wording import figure

MOST_SCENARIOS = 2  # in sentences; the tables have all


def rebuilding_in_words(results: xr.Dataset, spec: Rebuilding) -> Iterator[str]:
    scenarios, weight = grid_dimensions(results, "scenario"), spec.units
    places = [dict(zip(scenarios, at, strict=True)) for at in np.ndindex(*(results.sizes[name] for name in scenarios))]
    for place in places[:MOST_SCENARIOS]:
        here, named = results.isel(place), describe(results, place, weight)
        target = with_units(float(here.rebuilding_target), "t", weight, 3)
        opening = f"{named[:1].upper()}{named[1:]}: with" if named else "With"
        if np.isinf(here.t_min):
            yield f"{opening} no fishing the stock does not rebuild to {target} within {spec.years} years."
            continue
        times = (
            f"{opening} no fishing the stock rebuilds to {target} in {int(here.t_min)} years (T_min). A generation is "
            f"{float(here.generation_time):.0f} years and T_max is {int(here.t_max)}."
        )
        by = f"by {'year ' * (here.target_year <= spec.years).item()}{int(here.target_year)}"
        if np.isnan(here.most_effort):
            yield (
                f"{times} Even with no directed fishing, the chance of rebuilding {by} is under {spec.probability:.0%}."
            )
        else:
            is_rate = here.most_effort.attrs["units"] == "fraction"
            most = float(
                Context(2, ROUND_DOWN).create_decimal(f"{float(here.most_effort):.9g}")
            )  # more may not rebuild
            effort = f"{figure(100 * most)}%" if is_rate else figure(most)
            catch = with_units(float(f"{float(here.catch_at_most_effort):.3g}"), "t", weight, 3)
            yield (
                f"{times} For a {spec.probability:.0%} chance {by}, the most fishing is a constant "
                f"{'harvest rate' if is_rate else 'F'} of {effort}, or about {catch} a year."
            )
    if len(places) > MOST_SCENARIOS:
        yield f"The tables have all {len(places):,} scenarios."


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
