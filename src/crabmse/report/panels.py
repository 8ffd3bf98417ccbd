"""Draw one panel of each kind of figure."""

import textwrap
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from crabmse.conclusions.problem import USUALLY
from crabmse.errors import InputError, unknown
from crabmse.gather.dataset import cell_numbers, runs_path, study_of
from crabmse.gather.runs import Runs
from crabmse.inputs.outputs import Figure
from crabmse.inputs.quantities import amount, parse_amount
from crabmse.report.display import COLOURS, describe, label, plain_title, shown, shown_units

DASHES = ("-", "--", ":", "-.")
MARKERS = "osD^vP"


class Panel(NamedTuple):
    ax: Any
    data: xr.Dataset  # this panel's slice
    view: xr.Dataset  # every panel's
    results: xr.Dataset
    values: list[str]
    spec: Figure
    weight: str
    shared: dict[str, Any]  # the legend and colour scale of the whole figure

    def key(self, text: str, artist: Any) -> None:
        if text:
            self.shared.setdefault("legend", {}).setdefault(text[:1].upper() + text[1:], artist)

    def scale(self, name: str) -> float:
        return shown_units(self.data[name].attrs.get("units", ""), self.weight)[0]

    def series(self) -> Iterator[tuple[xr.Dataset, str, str, int, int]]:
        """Each line's data, variable and legend entry, and the numbers of its colour and its style."""
        names = (
            self.spec.series if "value" in self.spec.series or len(self.values) == 1 else [*self.spec.series, "value"]
        )
        for index in product(
            *(range(len(self.values) if name == "value" else self.data.sizes[name]) for name in names)
        ):
            place = dict(zip(names, index, strict=True))
            value = self.values[place.pop("value", 0)]
            parts = [plain_title(self.data[value], self.weight)] * (len(self.values) > 1) + [
                describe(self.data, place, self.weight)
            ]
            first, second = (*map(self._number, names, index), 0, 0)[:2]
            heading = ", ".join(filter(None, parts))
            yield self.data.isel(place), value, heading, first, second if len(index) > 1 else first

    def _number(self, name: str, index: int) -> int:
        """A label keeps its colour in figures that leave others out, if there are colours enough for all."""
        if name not in self.results.indexes or self.results.sizes[name] > len(COLOURS):
            return index
        return int(np.argmax(self.results[name].values == self.data[name].values[index]))

    def label_y(self) -> None:
        units = {shown_units(self.data[value].attrs["units"], self.weight)[1] for value in self.values}
        self.ax.set_ylabel(
            plain_title(self.data[self.values[0]], self.weight) if len(self.values) == 1 else ", ".join(sorted(units))
        )


def wrap(text: str, width: int) -> str:
    return textwrap.fill(text, width, break_long_words=False)


def _along(data: xr.Dataset, name: str, *dims: str) -> xr.DataArray:
    """A variable over exactly `dims`."""
    if name not in data.variables:
        raise unknown("variable or dimension", name, data.variables)
    variable = data[name].squeeze([dim for dim in data[name].dims if dim not in dims and data.sizes[dim] == 1])
    if extra := [str(dim) for dim in variable.dims if dim not in dims]:
        raise InputError(
            f"'{name}' also varies along {extra[0]}. Put that in `panels` or `series`, or fix it with `at`."
        )
    return xr.DataArray(
        variable.variable.set_dims({dim: data.sizes[dim] for dim in dims}), name=name, attrs=variable.attrs
    )


def contour(panel: Panel) -> None:
    ax, spec, value = panel.ax, panel.spec, panel.values[0]
    if spec.x == spec.y:
        raise InputError(f"x and y are both '{spec.x}'. Give two dimensions.")
    for name in (name for name in (spec.x, spec.y) if name in panel.data.variables and name not in panel.data.dims):
        raise InputError(f"'{name}' is no dimension here. An axis must be one, and not also in `at` or `panels`.")
    drawn = panel.data[[name for name in {value, "collapse_probability"} if name in panel.data]]
    axes = {name: _along(panel.data, name, name).variable for name in (spec.x, spec.y)}
    data = drawn.assign_coords(axes).sortby(list(axes))
    x, y = shown(data[spec.x], panel.weight), shown(data[spec.y], panel.weight)
    if min(len(x), len(y)) < 2 or x.dtype.kind != "f" or y.dtype.kind != "f":
        raise InputError("a contour needs two or more numbers on each axis. Use `kind: lines` or `kind: dots`.")
    z = shown(_along(data, value, spec.y, spec.x), panel.weight)
    risk = _along(data, "collapse_probability", spec.y, spec.x).values if "collapse_probability" in data else 0 * z
    allowed = np.where((risk <= USUALLY) & np.isfinite(z), z, -np.inf)
    if spec.relative:
        z = z / allowed.max() if allowed.max() > 0 else np.nan * z
        levels = np.array([0, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 1.0])
        z = np.clip(z, 0, 1)
    else:
        everywhere = shown(panel.view[value], panel.weight)
        everywhere = np.append(everywhere[np.isfinite(everywhere)], [] if np.isfinite(everywhere).any() else [0])
        levels = np.array(MaxNLocator(10).tick_values(everywhere.min(), everywhere.max() + 1e-9))
    colours = colormaps["viridis"](np.linspace(0, 1, len(levels) - 1))
    panel.shared["colours"] = ax.contourf(x, y, np.ma.masked_invalid(z), levels, colors=colours)
    if np.isfinite(z).any() and np.nanmin(z) < np.nanmax(z):
        ax.contour(x, y, np.ma.masked_invalid(z), levels[1:-1], colors="white", linewidths=0.3, alpha=0.6)
    if (risk > USUALLY).any():
        style = {"facecolor": "0.85", "edgecolor": "0.45", "hatch": "////", "linewidth": 0}
        ax.contourf(x, y, risk, [USUALLY, 1.01], colors=["0.85"], hatches=["////"], zorder=2.5).set(**style)
        panel.key("Collapses in most runs", Patch(**style))  # type: ignore[arg-type]
    if spec.relative and allowed.max() > 0:
        row, column = np.unravel_index(allowed.argmax(), z.shape)
        star = ax.plot(x[column], y[row], "*", ms=11, mfc="white", mec="black", mew=0.7, clip_on=False, zorder=5)
        panel.key("Best in the panel", star[0])
    ax.set(
        xlabel=plain_title(data[spec.x], panel.weight),
        ylabel=plain_title(data[spec.y], panel.weight),
        xlim=(x[0], x[-1]),
        ylim=(y[0], y[-1]),
    )
    _marks(panel, spec.x, spec.y)


def lines(panel: Panel) -> None:
    """`x` is a dimension, or a variable that runs along one. Dots are for labels that have no order."""
    ax, spec, dots = panel.ax, panel.spec, panel.spec.kind != "lines"
    drawn = list(panel.series())
    for number, (data, value, text, colour, style) in enumerate(drawn):
        dim = spec.x if spec.x in data.dims else next((str(d) for d in data[value].dims if data.sizes[d] > 1), spec.x)
        x, y = _along(data, spec.x, dim), shown(_along(data, value, dim), panel.weight)
        error = 1.96 * shown(_along(data, f"{value}_se", dim), panel.weight) if f"{value}_se" in data else 0 * y
        look = {"color": COLOURS[colour % len(COLOURS)]}
        if np.isnan(y).all():
            continue
        if dots or x.dtype.kind in "OU":
            places = np.arange(x.size) + (0.7 if spec.kind == "bars" else 0.4) * ((number + 0.5) / len(drawn) - 0.5)
            names = [label(x, index, panel.weight) for index in range(x.size)]
            tilted = len(names) > 4 and sum(map(len, names)) > 36
            names = names if tilted else [wrap(name, 36 // len(names)) for name in names]
            rotation, anchor = (60, "right") if tilted else (0, "center")
            ax.set_xticks(range(x.size), names, rotation=rotation, ha=anchor, rotation_mode="anchor", fontsize=8)
            finite, error = np.where(np.isfinite(y), y, np.nan), np.where(np.isfinite(error), error, 0)
            if spec.kind == "bars":
                artist = ax.bar(places, finite, 0.7 / len(drawn), **look)
            else:
                below = np.minimum(error, finite) if (finite >= 0).all() else error
                artist = ax.errorbar(
                    places, finite, [below, error], fmt=MARKERS[style % len(MARKERS)], ms=3.5, lw=0.8, **look
                )
                ax.grid(axis="x", color="0.92")
        else:
            order = np.argsort(x.values, kind="stable")
            places, y, error = shown(x, panel.weight)[order], np.where(np.isfinite(y), y, np.nan)[order], error[order]
            artist = ax.plot(places, y, DASHES[style % len(DASHES)], **look)[0]
            low, high = y - error, y + error
            if f"{value}_low" in data and f"{value}_high" in data:
                low, high = (shown(_along(data, f"{value}_{end}", dim), panel.weight)[order] for end in ("low", "high"))
                high = np.minimum(high, 3 * np.nanmax(y))  # one poorly known year would flatten all the others
            ax.fill_between(places, low, high, alpha=0.15, lw=0, **look)
            _shade_collapse(panel, data, dim, places, order)
            y = shown(_along(data, value, dim), panel.weight)[order]
        if np.isposinf(y).any():
            top = {"transform": ax.get_xaxis_transform(), "clip_on": False}
            height = np.full(np.isposinf(y).sum(), 1 - (0 if dots else 0.03 * number))
            panel.key("Never", ax.plot(places[np.isposinf(y)], height, "^", mfc="none", ms=5, **top, **look)[0])
        panel.key(text, artist)
    ax.set_xlabel("" if spec.x in ("scenario", "strategy") else plain_title(panel.data[spec.x], panel.weight))
    panel.label_y()
    _points(panel)
    _marks(panel, spec.x, "")


def _shade_collapse(panel: Panel, data: xr.Dataset, dim: str, x: np.ndarray, order: np.ndarray) -> None:
    if "collapse_probability" in data and dim in data.collapse_probability.dims and set(panel.spec.series) <= {"value"}:
        risk = _along(data, "collapse_probability", dim).values[order]
        fine = np.linspace(x[0], x[-1], 400)
        if (risk > USUALLY).any():
            where = np.interp(fine, x, risk) > USUALLY
            area = panel.ax.fill_between(
                fine, 0, 1, where=where, color="0.9", lw=0, zorder=0, transform=panel.ax.get_xaxis_transform()
            )
            panel.key("Collapses in most runs", area)


def fan(panel: Panel) -> None:
    drawn = list(panel.series())
    for data, value, text, colour, style in drawn:
        if f"{value}_quantiles" not in data:
            raise InputError(f"a fan needs a yearly variable such as yearly_yield, not '{value}'.")
        low, _, median, _, high = shown(_along(data, f"{value}_quantiles", "quantile", "year"), panel.weight)
        look = {"color": COLOURS[colour % len(COLOURS)]}
        if len(drawn) <= 2:
            panel.ax.fill_between(data.year, low, high, alpha=0.25 / len(drawn) ** 0.6, lw=0, **look)
        else:  # more bands than two would hide each other
            panel.ax.plot(data.year, np.transpose([low, high]), DASHES[style % len(DASHES)], lw=0.5, alpha=0.7, **look)
        panel.key(text, panel.ax.plot(data.year, median, DASHES[style % len(DASHES)], **look)[0])
    if (past := panel.values[0].replace("yearly_", "past_", 1)) in panel.results:
        history = panel.results[past]
        panel.key("As assessed", panel.ax.plot(history.past_year, shown(history, panel.weight), color="0.2", lw=1.2)[0])
    panel.ax.set_xlabel("Year")
    panel.label_y()
    _marks(panel, "year", "")


def histogram(panel: Panel) -> None:
    """The distribution over runs of a yearly variable, in the years that `at` or `panels` leave."""
    results, value = panel.results, panel.values[0]
    if f"{value}_quantiles" not in results:
        raise InputError(f"a histogram needs a yearly variable such as yearly_yield, not '{value}'.")
    top = 1.35 * float(panel.view[f"{value}_quantiles"].max()) * panel.scale(value) or 1.0
    edges, cells = np.linspace(0, top, 41), cell_numbers(results)
    with Runs(runs_path(results)) as runs:
        for data, _, text, colour, style in panel.series():
            cell = cells.sel({name: _along(data, str(name)).item() for name in cells.dims})
            years = np.atleast_1d(data.year) - (study_of(results).first_year or 1)
            values = runs.yearly(value.removeprefix("yearly_"), int(cell))[:, years] * panel.scale(value)
            share = 100 * np.histogram(values, edges)[0] / values.size
            look = {"color": COLOURS[colour % len(COLOURS)], "ls": DASHES[style % len(DASHES)], "lw": 1.3}
            panel.key(text, panel.ax.stairs(share, edges, **look))
    panel.ax.set(xlabel=plain_title(results[value], panel.weight), ylabel="Share of runs (%)")
    _marks(panel, value, "")


def bubbles(panel: Panel) -> None:
    """A circle for each value, with an area in proportion to its size."""
    spec, value = panel.spec, panel.values[0]
    z = _along(panel.data, value, spec.y, spec.x).values
    x, y = np.meshgrid(*(shown(panel.data[name], panel.weight) for name in (spec.x, spec.y)))
    area = 600 / max(z.shape) / 3
    for words, chosen, colour in (("Observed above the fit", z > 0, COLOURS[0]), ("Below it", z < 0, COLOURS[1])):
        panel.ax.scatter(x[chosen], y[chosen], area * np.abs(z[chosen]), colour, alpha=0.6, linewidths=0)
        panel.key(f"{words}, by 3 SD", panel.ax.scatter([], [], 3 * area, colour, alpha=0.6, linewidths=0))
    panel.ax.set(
        xlabel=plain_title(panel.data[spec.x], panel.weight), ylabel=plain_title(panel.data[spec.y], panel.weight)
    )


def _points(panel: Panel) -> None:
    if points := panel.spec.points:
        dim = next(
            str(name)
            for name in panel.data[points.y].dims
            if panel.data.sizes[name] > 1 and name not in panel.spec.series
        )
        data = panel.data.isel({name: 0 for name in panel.spec.series if name in panel.data.dims})
        x, y = (shown(_along(data, name, dim), panel.weight) for name in (points.x, points.y))
        panel.key("Observed", panel.ax.plot(x, y, "o", ms=3, color="0.25")[0])
        width, height = (
            np.ptp(span or (0, np.nanmax(v))) for span, v in ((panel.spec.x_range, x), (panel.spec.y_range, y))
        )
        placed: list[tuple[float, float]] = []
        for text, *spot in zip(data[points.label].values if points.label else [], x, y, strict=False):
            if all(abs(spot[0] - a) > 0.075 * width or abs(spot[1] - b) > 0.05 * height for a, b in placed):
                placed.append((spot[0], spot[1]))
                panel.ax.annotate(
                    f"{text:g}", spot, xytext=(3, 2), textcoords="offset points", fontsize=6, color="0.25"
                )


def _marks(panel: Panel, x: str, y: str) -> None:
    """A mark appears only in panels that agree with whatever else it says."""
    data = panel.data

    def on_axis(name: str, written: Any) -> float:
        value, kind = amount(written)
        if data[name].attrs.get("units") == "fraction of pristine" and (
            kind == "weight" or (kind == "plain" and value > 2)
        ):
            value /= float(data.pristine_biomass.mean())
        return value * panel.scale(name)

    def agrees(name: str, written: Any) -> bool:
        if name not in data.variables:
            raise unknown("dimension", name, data.coords)
        parsed = parse_amount(written)
        return (
            str(data[name].values) == written
            if data[name].dtype.kind in "OU"
            else bool(parsed and np.isclose(data[name], parsed.value).any())
        )

    for number, (text, mark) in enumerate(panel.spec.marks.items()):
        level = next((name for name in panel.values if name in mark and name != x), None)
        if not all(agrees(name, value) for name, value in mark.items() if name not in (x, y, *panel.spec.values)):
            continue
        look = {"color": "black" if y else "0.35", "ls": (":", "--", "-.")[number % 3], "lw": 1.1, "zorder": 4}
        if x in mark and y in mark:
            face = ("#D55E00", "white", "#56B4E9")[number % 3]
            style = {"ms": 8, "mfc": face, "mec": "black", "mew": 0.8, "zorder": 6}
            panel.key(
                text,
                panel.ax.plot(on_axis(x, mark[x]), on_axis(y, mark[y]), "XoD"[number % 3], clip_on=False, **style)[0],
            )
        elif x in mark:
            panel.key(text, panel.ax.axvline(on_axis(x, mark[x]), **look))
        elif name := level or (y if y in mark else None):
            panel.key(text, panel.ax.axhline(on_axis(name, mark[name]), **look))


DRAW: dict[str, Callable[[Panel], None]] = {
    "contour": contour,
    "lines": lines,
    "dots": lines,
    "bars": lines,
    "fan": fan,
    "histogram": histogram,
    "bubbles": bubbles,
}
