"""The figures of a study that names none."""

import json
from collections.abc import Callable
from typing import Any

import xarray as xr

from crabmse.conclusions.rebuilding import meaning_of
from crabmse.gather.dataset import grid_dimensions, study_of
from crabmse.inputs.kinds import Rebuilding
from crabmse.inputs.outputs import Figure, Points, Table
from crabmse.inputs.study import Study
from crabmse.report.display import describe


def _arranged(results: xr.Dataset, dims: list[str], room: int, caption: str) -> dict[str, Any]:
    """Panels for as many of `dims` as fit. The rest stay at their middle value, which the caption states."""
    panels, held = [], {}
    for name in dims:
        if 1 < results.sizes[name] <= room:
            panels.append(name)
            room //= results.sizes[name]
        else:
            held[name] = (results.sizes[name] - 1) // 2
    at = {name: results[name].values.tolist()[index] for name, index in held.items()}
    return {"panels": panels, "at": at, "caption": f"{caption} At {describe(results, held, 't')}." if held else caption}


def _as_series(results: xr.Dataset, dims: list[str], caption: str) -> dict[str, Any]:
    """One panel for each value, and one line for each cell."""
    layout = _arranged(results, dims, 8, caption)
    return layout | {"series": layout["panels"][:2], "panels": ["value", *layout["panels"][2:]]}


def _dimensions(results: xr.Dataset) -> tuple[list[str], list[str]]:
    """All the dimensions, managers' first; and those that vary, numbers first and the longest of them first."""
    dims = [*grid_dimensions(results, "strategy"), *grid_dimensions(results, "scenario")]
    return dims, sorted(
        (name for name in dims if results.sizes[name] > 1), key=lambda name: results[name].dtype.kind != "f"
    )


def _simulation(results: xr.Dataset) -> dict[str, Figure]:
    (dims, varying), figures = _dimensions(results), {}
    numeric = [name for name in varying if results[name].dtype.kind == "f"]
    if len(numeric) > 1:
        for name, value in (("yield", "mean_yield"), ("risk", "prob1")):
            layout = _arranged(
                results, [d for d in dims if d not in numeric[:2]], 6, f"{results[value].attrs['long_name']}."
            )
            figures[name] = Figure(kind="contour", x=numeric[0], y=numeric[1], values=[value], **layout)
    elif varying:
        layout = _as_series(
            results, [name for name in dims if name != varying[0]], "Yield and risk, with 95% intervals."
        )
        values = ["mean_yield", "sd_yield", "closed", "prob1"]
        figures["performance"] = Figure(
            kind="lines" if numeric else "dots", x=varying[0], values=values, columns=2, **layout
        )
    if "year" in results.dims:
        layout = _as_series(results, dims, "Medians and 90% intervals over runs.")
        figures["trajectories"] = Figure(kind="fan", values=["yearly_spawning_biomass", "yearly_yield"], **layout)
    for name in (
        str(each)
        for each in results.data_vars
        if str(each).startswith("yearly_true_") and f"{each}_quantiles" in results
    ):
        layout = _arranged(
            results, dims[::-1], 4, "The assessment's estimate against the truth: medians and 90% intervals."
        )
        figures["estimates"] = Figure(kind="fan", values=[name, name.replace("true", "estimated", 1)], **layout)
    return figures


def _rebuilding(results: xr.Dataset) -> dict[str, Figure]:
    own = meaning_of(study_of(results).of_kind(Rebuilding).spec)
    strategies, scenarios = grid_dimensions(results, "strategy"), grid_dimensions(results, "scenario")
    lines = _arranged(results, strategies, 8, f"The chance of being rebuilt ({own}), with 95% intervals.")
    panels = _arranged(results, scenarios, 6, lines["caption"])
    chance = Figure(
        kind="lines",
        x="year",
        values=["chance_rebuilt"],
        series=lines["panels"][:2],
        panels=[*lines["panels"][2:], *panels["panels"]],
        at={"meaning": own} | lines["at"] | panels["at"],
        y_range=(-2, 102),
        columns=2 if lines["panels"][2:] or panels["panels"] else None,
        caption=panels["caption"],
    )
    return {"rebuilding": chance} | _simulation(results)


def _per_recruit(results: xr.Dataset) -> dict[str, Figure]:
    dims, varying = _dimensions(results)
    figures = {
        "cohort": Figure(kind="lines", x="age", values=["cohort_biomass"], **_as_series(results, dims, "One cohort."))
    }
    if varying:
        x = max(varying, key=lambda name: results.sizes[name])
        layout = _as_series(results, [name for name in dims if name != x], "Yield and spawning biomass per recruit.")
        figures["yield"] = Figure(kind="lines", x=x, values=["yield_per_recruit", "spawning_ratio"], **layout)
    if "size" in results.dims:
        figures["sizes"] = Figure(
            kind="lines",
            x="size",
            values=["stock_by_size", "catch_by_size"],
            **_as_series(results, dims, "The steady stock and catch."),
        )
    return figures


def _recruitment_fit(results: xr.Dataset) -> dict[str, Figure]:
    common: dict[str, Any] = {"kind": "lines", "panels": ["spawners", "lag"], "series": ["model"]}
    observed = Points(x="observed_spawners", y="observed_recruits", label="brood_year")
    by_regime = common | {"series": ["model", "regime"]} if results.sizes["regime"] > 1 else common
    figures = {
        "curves": Figure(
            x="curve_spawners",
            values=["curve_recruits"],
            points=observed,
            caption="Fitted curves. Labels are brood years.",
            **by_regime,
        ),
        "residuals": Figure(
            x="brood_year", values=["residual"], caption="Residuals, after any autocorrelation is taken out.", **common
        ),
    }
    if "productivity" in results:
        caption = "Time-varying productivity from the Kalman smoother, with its 95% interval."
        figures["productivity"] = Figure(
            x="brood_year", values=["productivity"], caption=caption, kind="lines", panels=common["panels"]
        )
    return figures


def _assessment(results: xr.Dataset) -> dict[str, Figure]:
    shown = [*map(str, results.quantity.values[:5]), "recruits"]
    figures = {
        "estimates": Figure(
            kind="lines",
            x="year",
            values=shown,
            panels=["value"],
            columns=3 if len(shown) > 4 else 2,
            caption="Estimates, with 90% intervals.",
        )
    }
    for name in (str(dim).removesuffix("_group") for dim in results.dims if str(dim).endswith("_group")):
        group, size, stem = f"{name}_group", f"{name}_size", name.replace("_", "-")
        common: dict[str, Any] = {"panels": [group], "columns": min(results.sizes[group], 3)}
        for axis, x in (("year", "year"), ("size", size))[: 1 + (results.sizes[size] > 1)]:
            points = Points(x=x, y=f"observed_{name}_by_{axis}")
            caption = f"The fit to {name}, by {axis}."
            figures[f"{stem}-by-{axis}"] = Figure(
                kind="lines", x=x, values=[f"fitted_{name}_by_{axis}"], points=points, caption=caption, **common
            )
        common |= {
            "x": "year",
            "values": [f"residual_{name}"],
            "caption": f"Residuals of {name}. A run of one sign is a sign of a wrong model.",
        }
        by_size: dict[str, Any] = {"kind": "bubbles", "y": size} if results.sizes[size] > 1 else {"kind": "lines"}
        figures[f"{stem}-residuals"] = Figure(**common, **by_size)
    if results.sizes["data_to"] > 1:
        years = results.year.values
        figures["retrospective"] = Figure(
            kind="lines",
            x="year",
            values=["retrospective"],
            series=["data_to"],
            at={"year": years[-20:].astype(float).tolist()},
            caption="The same fit without its last years of data.",
        )
    return figures


DEFAULTS: dict[str, Callable[[xr.Dataset], dict[str, Figure]]] = {
    "simulation": _simulation,
    "rebuilding": _rebuilding,
    "assessment": _assessment,
    "per-recruit": _per_recruit,
    "recruitment-fit": _recruitment_fit,
}


def default_tables(results: xr.Dataset, spec: Study) -> dict[str, Table]:
    tables = {}
    if spec.kind == "assessment":
        tables["parameters"] = Table(caption="Estimated parameters, with standard errors.", values=["estimate"])
        tables["retrospective"] = Table(
            caption="Above zero, first estimates were later revised down.", values=["mohns_rho"]
        )
        tables["estimates"] = Table(caption="Estimates by year.", values=json.loads(results.attrs["quantities"]))
    if spec.kind == "rebuilding":
        values = ["rebuilding_target", "t_min", "generation_time", "t_max", "target_year", "most_effort"]
        tables["times"] = Table(caption="The times that a plan must keep to.", values=[*values, "catch_at_most_effort"])
    if getattr(spec, "economics", None):
        values = ["net_present_value", "break_even_year", "break_even_probability"]
        tables["economics"] = Table(caption="Each strategy against the baseline.", values=values)
    if getattr(spec, "assessment", None) and "failed_fits" in results:
        values = ["estimate_bias", "estimate_sd", "estimate_autocorrelation", "failed_fits", "assessments"]
        tables["assessment"] = Table(caption="How the assessment in the loop erred.", values=values)
    return tables
