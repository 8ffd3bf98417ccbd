"""What a rule would have given in past years, beside what was really set and caught."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from crabmse.advice.new_data import read_by_year
from crabmse.conclusions.quota import Procedure
from crabmse.errors import InputError
from crabmse.inputs.classes import checked_table
from crabmse.report.display import COLOURS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPLAY_HEADINGS = {
    "year": "Year",
    "quota": "The rule's quota (t)",
    "limited_by": "Set by",
    "catch": "Real catch (t)",
    "real_quota": "Real quota (t)",
}
WRONG_UNIT = 100.0  # a factor


def replay_of(procedure: Procedure, real: Path | None = None) -> pd.DataFrame:
    """`real` is a table of year and quota."""
    quotas = procedure.replayed()
    years = pd.DataFrame(
        [(each.year, each.quota, each.closed, each.limited_by) for each in quotas],
        columns=["year", "quota", "closed", "limited_by"],
    )
    years["catch"] = checked_table(procedure.stock.replay or {}, ())["catch"][1:]
    if real is None:
        return years
    years["real_quota"] = years.year.map(read_by_year(real, ["quota"], only=False).get("quota", {}))
    if years.real_quota.isna().all():
        raise InputError(
            f"{real}: has no quota of {years.year.min()} to {years.year.max()}, the years that can be replayed."
        )
    both = years[(years.real_quota > 0) & (years.catch > 0)]
    if len(both) and not 1 / WRONG_UNIT < (ratio := both.real_quota.sum() / both.catch.sum()) < WRONG_UNIT:
        raise InputError(
            f"{real}: the quotas are {ratio:.3g} times the catches, so their unit is wrong. Give them in t."
        )
    return years


def replay_in_words(years: pd.DataFrame) -> Iterator[str]:
    name, what = ("real_quota", "quotas") if "real_quota" in years else ("catch", "catches")
    known = years[np.isfinite(years[name])]
    span = f"{known.year.min()}-{known.year.max()}"
    if known.quota.sum() > 0:
        yield f"In {span}, the real {what} were {known[name].sum() / known.quota.sum():.0%} of what the rule gives."
    else:
        yield f"In {span}, the rule closes the fishery in every year."
    yield "That replay has hindsight: it takes today's estimates of those years, and today's reference points."


def replay_figure(years: pd.DataFrame) -> "Figure":
    from matplotlib.figure import Figure

    canvas = Figure(figsize=(7.4, 2.8), layout="constrained")
    ax = canvas.subplots()
    for name, colour in (("quota", COLOURS[0]), ("real_quota", COLOURS[1]), ("catch", "black")):
        if name in years:
            ax.plot(years.year, years[name], color=colour, marker="o", ms=3, label=REPLAY_HEADINGS[name], clip_on=False)
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter("{x:,g}")
    ax.locator_params("x", integer=True)
    ax.spines[["top", "right"]].set_visible(False)
    canvas.legend(loc="outside lower center", ncols=3, frameon=False)
    return canvas
