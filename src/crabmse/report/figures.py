"""Lay out a study's figures in panels, and save them. report/panels.py draws each kind."""

import json
import math
from itertools import product
from pathlib import Path
from typing import Any

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from crabmse.errors import InputError, unknown, within
from crabmse.files import atomic, write_text
from crabmse.gather.dataset import study_of
from crabmse.inputs.kinds import kind_of
from crabmse.inputs.outputs import Figure
from crabmse.inputs.study import Study
from crabmse.report.display import describe, plain_title
from crabmse.report.panels import DRAW, Panel, wrap
from crabmse.report.tables import viewed
from crabmse.report.wording import plain

MAX_PANELS = 48
ALWAYS = ("rebuilding", "estimates")
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 9),
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "text.parse_math": False,  # a $ in a user's label is a dollar
    "pdf.fonttype": 42,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}


def draw(results: xr.Dataset, spec: Figure, weight: str = "t") -> Canvas:
    data = viewed(results, spec)
    for name in [*spec.panels, *spec.series]:
        if name != "value" and name not in data.dims:
            raise unknown("dimension", name, [*data.dims, "value"])
    sizes = [len(spec.values) if name == "value" else data.sizes[name] for name in spec.panels]
    places = [dict(zip(spec.panels, index, strict=True)) for index in product(*map(range, sizes))]
    if len(places) > MAX_PANELS:
        raise InputError(
            f"the figure would have {len(places)} panels, over the limit of {MAX_PANELS}. Narrow it with `at`."
        )
    columns = spec.columns or (sizes[-1] if sizes and sizes[-1] <= 5 else min(len(places), 4))
    rows = math.ceil(len(places) / columns)
    width = {1: 6.4, 2: 4.2, 3: 3.2}.get(columns, 2.5)
    height = min(0.78 * width, 3.6 if rows == 1 else 2.8)
    with mpl.rc_context(STYLE):
        canvas = Canvas(figsize=(columns * width + 0.8, rows * height + 0.9), layout="constrained")
        own_x = spec.kind == "histogram" or (spec.kind == "fan" and "past_year" in results.dims)
        grid = canvas.subplots(rows, columns, squeeze=False, sharex=not own_x)
        axes, shared, groups = list(grid.flat), {}, {}  # type: ignore[var-annotated]
        for number, (ax, place) in enumerate(zip(axes, places, strict=False)):
            along = {name: index for name, index in place.items() if name != "value"}
            values = [spec.values[place["value"]]] if "value" in place else spec.values
            if groups.setdefault(tuple(values), ax) is not ax:
                ax.sharey(groups[tuple(values)])
            panel = Panel(ax, data.isel(along), data, results, values, spec, weight, shared)
            DRAW[spec.kind](panel)
            if spec.x == "year" or spec.kind == "fan":
                ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
            named = "value" in place and spec.kind == "contour"
            heading = [plain(data[values[0]].attrs["long_name"])] * named + [describe(data, along, weight)]
            text = ", ".join(filter(None, heading))
            ax.set_title(wrap(text[:1].upper() + text[1:], int(width * 13)), loc="left")
            ax.set_ylabel(wrap(spec.y_label or ax.get_ylabel(), int(12 * height)))
            ax.set_xlabel(wrap(ax.get_xlabel(), int(width * 14)))
            if number % columns and axes[number - 1].get_shared_y_axes().joined(ax, axes[number - 1]):
                ax.set_ylabel("")
                ax.tick_params(labelleft=False)
            if number + columns < len(places) and not own_x:
                ax.set_xlabel("")
            else:
                ax.tick_params(labelbottom=True)
        for ax in axes[: len(places)]:
            drawn = [each.dataLim for each in ax.get_shared_y_axes().get_siblings(ax)]
            low, high = min(each.y0 for each in drawn), max(each.y1 for each in drawn)
            if spec.kind in ("lines", "fan") and not spec.y_range and 0 <= low <= high < math.inf:
                ax.set_ylim(0, 1.06 * high or 1)
            elif spec.kind != "contour" and low < 0 < high:
                ax.axhline(0, color="0.6", lw=0.6, zorder=0)
            ax.set(**{key: limits for key, limits in (("xlim", spec.x_range), ("ylim", spec.y_range)) if limits})
        tilted = [len(tick.get_text()) for tick in axes[len(places) - 1].get_xticklabels() if tick.get_rotation()]
        canvas.set_figheight(canvas.get_figheight() + 0.05 * max(tilted, default=0))
        for ax in axes[len(places) :]:
            ax.remove()
        _finish(canvas, axes[: len(places)], shared, data, spec, weight)
    return canvas


def _finish(
    canvas: Canvas, axes: list[Any], shared: dict[str, Any], data: xr.Dataset, spec: Figure, weight: str
) -> None:
    if "colours" in shared:
        text = "Share of the panel's best" if spec.relative else plain_title(data[spec.values[0]], weight)
        colours, shrink = shared["colours"], min(1, 3.5 / canvas.get_figheight())
        canvas.colorbar(colours, ax=axes, label=text, shrink=shrink, aspect=25, pad=0.015, ticks=colours.levels)
    if entries := dict(sorted(shared.get("legend", {}).items(), key=lambda entry: entry[0] == "Never")):
        fit = int(canvas.get_figwidth() / (0.6 + 0.068 * max(map(len, entries))))
        canvas.legend(
            entries.values(), entries.keys(), loc="outside upper center", ncols=max(1, min(len(entries), fit))
        )


def save(canvas: Canvas, stem: Path) -> None:
    with mpl.rc_context(STYLE):
        if engine := canvas.get_layout_engine():  # once for both. With an engine, each would be drawn twice
            engine.execute(canvas)
            canvas.set_layout_engine(None)
        for kind, options in (
            ("png", {"dpi": 170, "pil_kwargs": {"compress_level": 3}}),
            ("pdf", {"metadata": {"CreationDate": None}}),
        ):
            with atomic(stem.with_name(f"{stem.name}.{kind}")) as partial:
                canvas.savefig(partial, format=kind, **options)


def figures_of(results: xr.Dataset, spec: Study) -> dict[str, Figure]:
    """The study's own, or else the usual ones. Some of those are drawn in any case."""
    if spec.figures and not ("chance_rebuilt" in results or "failed_fits" in results):
        return spec.figures
    usual = kind_of(spec.kind).figures(results)
    return {name: each for name, each in usual.items() if not spec.figures or name in ALWAYS} | spec.figures


def write_figures(results: xr.Dataset, folder: Path) -> None:
    study = study_of(results)
    figures = figures_of(results, study.spec)
    for name, spec in figures.items():
        with within(f"{study.name}: figures.{name}"):
            save(draw(results, spec, study.spec.units), folder / name)
    write_text(folder / "captions.json", json.dumps({name: spec.caption for name, spec in figures.items()}, indent=1))
