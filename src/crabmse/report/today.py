"""A dated stock's status in sentences, and the picture that runs from its history into the future."""

import base64
import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from crabmse.conclusions.today import Today
from crabmse.inputs.rebuilding import Rebuilding
from crabmse.report.display import COLOURS, shown_units, with_units
from crabmse.report.findings import Findings

PAST_YEARS = 30


def status_in_words(found: Findings) -> Iterator[str]:
    if (today := found.today) is None or not np.isfinite(today.limit):
        return

    def weight(value: float) -> str:
        return with_units(float(f"{value:.3g}"), "t", found.weight, 3)

    trouble = _trouble(today)
    rebuilds = isinstance(found.spec, Rebuilding)
    if trouble:
        yield trouble + ("." if rebuilds else ", so rebuilding comes first.")
    elif today.target is None:
        yield f"As assessed, in {today.year} the stock is above its limit."
    else:
        yield (
            f"As assessed, in {today.year} the stock is above its "
            f"limit{', but under' if today.biomass < today.target else ' and'} "
            "its target."
        )
    said = (
        f"The assessment puts spawning biomass in {today.year} at "
        f"{weight(today.biomass)}{' with no directed fishing' * today.depends_on_fishing}"
    )
    if today.at_the_ofl < min(today.limit, 0.99 * today.biomass):
        said += f", or {weight(today.at_the_ofl)} at the OFL"
    said += "" if today.last_biomass is None else f", after {weight(today.last_biomass)} in {today.year - 1}"
    said += f". The limit is {weight(today.limit)}"
    said += "" if today.target is None else f" and the target {weight(today.target)}"
    if (catch := today.catches.get(today.year - 1)) is not None:
        said += f". The catch of {today.year - 1} was {weight(catch)}"
    yield f"{said}." + " This study is no rebuilding plan: run one with `kind: rebuilding`." * bool(
        trouble and not rebuilds
    )


def _trouble(today: Today) -> str:
    if today.biomass < today.limit:
        return f"The stock is under its limit in {today.year}"
    if (today.last_biomass or np.inf) < today.limit:
        return f"The stock was under its limit in {today.year - 1}"
    if today.falls_under:
        return f"Under every strategy here, the stock is likely to be under its limit in {today.falls_under}"
    return f"Fished at the OFL, the stock is under its limit in {today.year}" * bool(today.at_the_ofl < today.limit)


def outlook(found: Findings, rows: list[int]) -> dict[str, Any] | None:
    """Spawning biomass and catch: as they were, and each strategy's mean over the futures and scenarios."""
    if (today := found.today) is None or "yearly_yield" not in found.results:
        return None
    from matplotlib.figure import Figure

    factor, years = shown_units("t", found.weight)[0], found.results.year.values
    canvas = Figure(figsize=(7.4, 3.2), layout="constrained")
    panels = (("spawning_biomass", today.biomasses, "Spawning biomass"), ("yield", today.catches, "Catch"))
    for ax, (name, past, title) in zip(canvas.subplots(1, 2), panels, strict=True):
        shown = {year: factor * value for year, value in past.items() if year >= today.year - PAST_YEARS}
        ax.plot(list(shown), list(shown.values()), color="black", lw=1.4, marker="o", ms=2)
        for row, colour in zip(rows, COLOURS[:6] + COLOURS[7:], strict=False):
            ax.plot(
                years,
                factor * _mean_by_year(found, name, row),
                color=colour,
                lw=1.6,
                label=found.marked_name(row)[:48].replace("$", r"\$"),
            )
        for text, level in {"limit": today.limit, "target": today.target}.items() if name != "yield" else ():
            if level is not None and np.isfinite(level):
                ax.axhline(factor * level, color="0.4", lw=0.8, ls="--")
                ax.annotate(
                    text,
                    (1, factor * level),
                    xycoords=("axes fraction", "data"),
                    ha="right",
                    va="bottom",
                    fontsize=8,
                    color="0.3",
                )
        ax.axvline(today.year - 0.5, color="0.8", lw=0.8, zorder=0)
        ax.set_title(f"{title} ({found.weight})", fontsize=10, loc="left")
        ax.set_ylim(bottom=0)
        ax.yaxis.set_major_formatter("{x:,g}")
        ax.locator_params("x", integer=True, nbins=5)
        ax.tick_params(labelsize=8)
        ax.spines[["top", "right"]].set_visible(False)
    canvas.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2, fontsize=8, frameon=False)
    canvas.savefig(image := io.BytesIO(), format="png", dpi=150, metadata={"Software": None})
    caption = "Black is the past, as assessed. Colours are means over the futures, and single futures swing far more."
    return {"name": "outlook", "caption": caption, "png": base64.b64encode(image.getvalue()).decode()}


def _mean_by_year(found: Findings, name: str, strategy: int) -> np.ndarray:
    own = found.results[f"yearly_{name}"].isel(found.place(strategy)).transpose(*found.problem.scenarios, "year")
    return found.problem.averaged(own.values.reshape(-1, own.sizes["year"]))
