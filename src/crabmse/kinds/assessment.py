"""The study kind `assessment`, which `crabmse assess` makes: a fit to a user's tables, as labelled results."""

import json
from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from crabmse.building.names import units_of
from crabmse.cautions.fit import about_the_fit
from crabmse.conclusions.fit import findings_of
from crabmse.errors import unknown, within
from crabmse.estimation.alone import DRAWS, MEASURED, Alone
from crabmse.estimation.last_year import deviations_of, draws_of, last_values
from crabmse.estimation.observations import Problem, problem_of
from crabmse.estimation.parameters import EXACT
from crabmse.estimation.retrospective import Retrospective
from crabmse.estimation.start import SCALE
from crabmse.gather.dataset import coordinate, put, put_cautions, words
from crabmse.inputs.assessment import WEAK, Assessment
from crabmse.inputs.documents import Whole
from crabmse.inputs.kinds import StudyKind
from crabmse.inputs.outputs import Figure, Points, Table
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Study


class AssessmentFit(Study):
    """An assessment fitted alone, with its stock and tables inside it. `crabmse assess` makes one."""

    assessment: Assessment
    """The one that is fitted."""
    first_year: Whole | None = None
    """Leave out the data before it."""
    last_year: Whole | None = None
    """Leave out the data after it."""
    peels: Whole = Field(default=5, ge=0, le=15)
    """How many years are taken off in turn, for the retrospective pattern."""

    def problem(self) -> Problem:
        return problem_of(self.assessment, self.first_year, self.last_year)


def assessment(study: Resolved[AssessmentFit]) -> xr.Dataset:
    with within(study.origin):
        fit = Alone(study.spec.problem())
        estimator, yearly = fit.estimator, fit.yearly
        names = [name for name in yearly if isinstance(name, str)]
        if estimator.assessment.judged_on not in names:
            raise unknown("quantity for judged_on", estimator.assessment.judged_on, names)
    results = xr.Dataset(coords={"year": coordinate("year", estimator.timeline.years, "year")})
    for name in names:
        _put_quantity(results, name, fit)
    _put_objective(results, fit)
    _put_parameters(results, fit)
    _put_profiles(results, fit)
    for name in estimator.assessment.fitted:
        _put_fit(results, fit, name)
    _put_sources(results, fit)
    retrospective = Retrospective(fit, study.spec.peels)
    _put_retrospective(results, fit, retrospective, names)
    _put_hindcasts(results, fit, retrospective)
    _put_last_year(results, fit)
    results.attrs["quantities"] = json.dumps(names)
    results.attrs["findings"] = json.dumps(list(findings_of(results, fit)))
    put_cautions(results, about_the_fit(results, fit))
    return results


def _put_quantity(results: xr.Dataset, name: str, fit: Alone) -> None:
    found, units = fit.interval(fit.yearly[name]), units_of(name.removeprefix(MEASURED), fit.estimator.stock)
    title = "Recruits entering in the year" if name == "recruits" else words(name)
    for each in found if name in ("recruits", "male_recruits", "female_recruits") else ():
        each[-1] = np.nan  # no data follow them
    put(results, name, ["year"], found.value, units, title, found.error)
    put(results, f"{name}_low", ["year"], found.low, units, f"{title}, 5% bound")
    put(results, f"{name}_high", ["year"], found.high, units, f"{title}, 95% bound")


def _put_objective(results: xr.Dataset, fit: Alone) -> None:
    results.coords["part"] = coordinate("part", [part.label or "all" for part in fit.estimator.parts])
    put(results, "objectives", ["part"], [each.objective for each in fit.fits], "1", "Objective, without priors")
    put(results, "objective", [], results.objectives.sum().item(), "1", "Objective of all parts, without priors")
    put(results, "converged", [], fit.converged, "1", "Converged")
    widest = [max(each.factors.values()) for each in fit.fits]
    put(results, "widening", ["part"], widest, "1", "Largest factor on a source's stated error")


def _put_parameters(results: xr.Dataset, fit: Alone) -> None:
    """Each in each of its periods. One that is estimated has its profile's interval."""
    found = {}
    for part, points in zip(fit.estimator.parts, fit.points, strict=True):
        for each, raw in zip(part.shared, points, strict=False):
            if free := fit.estimator.free.get(each.name):
                found[each.label] = np.asarray(free.value(0 * raw + each.first if each.is_held else raw))
            elif each.name == SCALE and not each.is_held and fit.estimator.assessment.start.size_sd < WEAK:
                found[SCALE + f" ({part.label})" * bool(part.label)] = np.exp(raw)
    found |= {name: fit.yearly["derived", name][-1] for name in fit.estimator.assessment.derived}
    value, error, low, high = fit.interval(np.reshape(list(found.values()), (len(found), fit.points[0].shape[1])))
    for at, label in enumerate(found):
        if profile := fit.profiles.get(label):
            low[at], high[at] = profile.low, profile.high
        elif label in fit.estimator.assessment.derived:
            low[at], high[at] = fit.derived_ends(label) or (low[at], high[at])
    results.coords["parameter"] = coordinate("parameter", np.array(list(found), str))
    put(results, "estimate", ["parameter"], value, "1", "Estimate", error)
    put(results, "estimate_low", ["parameter"], low, "1", "5% bound")
    put(results, "estimate_high", ["parameter"], high, "1", "95% bound")


def _put_profiles(results: xr.Dataset, fit: Alone) -> None:
    """Of the parameters whose normal approximation is poor."""
    for place, label in enumerate(fit.poor, start=1):
        profile, dim = fit.profiles[label], f"profiled_{place}"
        results.coords[dim] = coordinate(dim, profile.values, long_name=words(label))
        put(results, f"profile_{place}", [dim], profile.rises, "1", "Rise in the objective")


def _put_sources(results: xr.Dataset, fit: Alone) -> None:
    rows = {
        name + f" of {each.part.label}s" * bool(each.part.label): (each, name)
        for each in fit.fits
        for name in each.groups
    }
    results.coords["source"] = coordinate("source", list(rows), long_name="Data")
    results.attrs["data_of_sources"] = json.dumps({label: name for label, (_, name) in rows.items()})
    misfits = [each.misfits[name].ratio for each, name in rows.values()]
    put(results, "misfit", ["source"], misfits, "1", "Residuals over their stated error")
    taken = [each.error_ratio(name) for each, name in rows.values()]
    put(results, "error_ratio", ["source"], taken, "1", "Error taken, over that stated")
    spreads = [_residual_sd(fit, name, each.groups[name]) for each, name in rows.values()]
    put(results, "residual_sd", ["source"], spreads, "1", "SD of the log residuals")


def _residual_sd(fit: Alone, name: str, groups: list[int]) -> float:
    if fit.estimator.sources[name].sample_size is not None:
        return np.nan
    logs = _residuals(fit, name)[1] * fit.observed[name].spreads
    return float(np.nanmean(logs[:, groups] ** 2)) ** 0.5


def _residuals(fit: Alone, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Year by group: the fitted values, and the residuals in their stated SDs."""
    source, (observed, spreads) = fit.estimator.sources[name], fit.observed[name]
    fitted = np.transpose([fit.yearly[name, at][:, 0] for at in range(len(source.groups))])
    with np.errstate(all="ignore"):
        if source.sample_size is None:
            return fitted, np.log((observed + source.added) / (fitted + source.added)) / spreads
        return fitted, (observed - fitted) * np.sqrt(spreads / np.maximum(fitted * (1 - fitted), 1e-6))


def _put_fit(results: xr.Dataset, fit: Alone, name: str) -> None:
    source, observed = fit.estimator.sources[name], fit.observed[name].values
    fitted, residuals = _residuals(fit, name)
    written = fit.estimator.stock.data.get(name)
    units = "t" if written is None or written.biomass else "thousands"
    is_an_index = (
        written is not None
        and written.catchability in fit.estimator.free
        or name in fit.estimator.assessment.means.values()
    )
    units = "1" if is_an_index else units
    units = "fraction" if source.sample_size is not None else "1" if source.formula is not None else units
    kinds = [" ".join(filter(None, group[:-1])) or "all" for group in source.groups]
    sizes = [float(group[-1] or 0) for group in source.groups]
    kind, size = f"{name}_group", f"{name}_size"
    results.coords[kind] = coordinate(kind, list(dict.fromkeys(kinds)), long_name="Group")
    results.coords[size] = coordinate(size, sorted(set(sizes)), "mm", "Lower edge of the class")
    places = [list(results[kind].values).index(each) for each in kinds], np.searchsorted(results[size].values, sizes)
    for key, by_group in {"observed": observed, "fitted": fitted, "residual": residuals}.items():
        grid = np.full((len(by_group), results.sizes[kind], results.sizes[size]), np.nan)
        grid[:, places[0], places[1]] = by_group
        title = "Residual, in SDs" if key == "residual" else words(name)
        put(results, f"{key}_{name}", ["year", kind, size], grid, "1" if key == "residual" else units, title)
    seen = results[f"observed_{name}"].notnull()
    for key in ("observed", "fitted"):
        values = results[f"{key}_{name}"]
        by_year = values.sum(size, min_count=1).where(
            (seen == results[f"fitted_{name}"].notnull()).all(size) | (key == "fitted")
        )
        if source.sample_size is not None:
            by_year = (values * results[size]).sum(size, min_count=1) / by_year
        label = "Mean lower edge" if source.sample_size is not None else words(name)
        long_name = label
        put(
            results,
            f"{key}_{name}_by_year",
            by_year.dims,
            by_year.values,
            "mm" if source.sample_size is not None else units,
            long_name,
        )
        by_size = values.where(seen).mean("year")
        put(
            results, f"{key}_{name}_by_size", by_size.dims, by_size.values, units, f"{words(name)}, mean over the years"
        )


def _put_retrospective(results: xr.Dataset, fit: Alone, peeled: Retrospective, names: list[str]) -> None:
    years, judged = results.year.values, fit.estimator.assessment.judged_on
    results.coords["data_to"] = coordinate("data_to", years[peeled.last_data], "year", "Data to")
    shown = np.where((years[:, None] <= years[peeled.ends]) & peeled.converged, peeled.yearly[judged], np.nan)
    put(results, "retrospective", ["year", "data_to"], shown, results[judged].attrs["units"], words(judged))
    compared = [name for name in names if name in fit.estimator.stock.observation.estimates or name == judged]
    results.coords["quantity"] = coordinate("quantity", compared)
    revisions = [peeled.revisions(name) for name in compared]
    for name, title, summary in (
        ("mohns_rho", "Mohn's rho", np.mean),
        ("lowest_peel", "Lowest peel", np.min),
        ("highest_peel", "Highest peel", np.max),
    ):
        put(results, name, ["quantity"], [summary(each) if each.size else np.nan for each in revisions], "1", title)
    put(results, "peel_converged", ["data_to"], peeled.converged, "1", "The fit converged")


def _put_hindcasts(results: xr.Dataset, fit: Alone, peeled: Retrospective) -> None:
    hindcasts = {name: peeled.hindcast(name) for name in fit.estimator.assessment.fitted}
    if not (hindcasts := {name: each for name, each in hindcasts.items() if np.isfinite(each.scaled_error)}):
        return
    results.coords["index"] = coordinate("index", list(hindcasts), long_name="Data")
    errors = [each.scaled_error for each in hindcasts.values()]
    put(results, "hindcast_error", ["index"], errors, "1", "Error of hindcasts, over that of the last value (MASE)")
    foretold = np.full((len(hindcasts), fit.steps), np.nan)
    for row, each in zip(foretold, hindcasts.values(), strict=True):
        row[each.steps] = each.foretold
    put(results, "hindcast", ["index", "year"], foretold, "1", "Foretold from the years before")


def _put_last_year(results: xr.Dataset, fit: Alone) -> None:
    estimator, last = fit.estimator, last_values(fit)
    results.coords["last"] = coordinate("last", list(last), long_name="Value in the last year")
    results.coords["draw"] = coordinate("draw", np.arange(1, DRAWS + 1))
    put(results, "last_value", ["last"], [each[0] for each in last.values()], "1", "Estimate")
    put(results, "last_draws", ["last", "draw"], draws_of(fit, last), "1", "Draw from the fit's error")
    results.coords["class"] = coordinate("class", np.arange(len(estimator.classes)) + 1)
    numbers = np.transpose([fit.yearly["numbers", at][:, 0] for at in range(len(estimator.classes))])
    put(results, "numbers_by_class", ["year", "class"], numbers, "thousands", "Numbers at the start of the year")
    seen = np.all([each.seen_recruits for each in fit.fits], axis=0)
    put(results, "recruits_seen", ["year"], seen, "1", "Data bear on the year's recruits")
    known = zip(estimator.known, estimator.known_in(fit.data[-1, :, :1]), strict=True)
    results.attrs["last_known"] = json.dumps({name: each.item() for name, each in known})
    results.attrs["draws_from"] = "refits to redrawn data" if fit.is_refitted else "the fit's normal approximation"
    if estimator.follows_curve and estimator.recruit_sd > EXACT:
        results.attrs["deviations"] = json.dumps(deviations_of(fit))


def _figures(results: xr.Dataset) -> dict[str, Figure]:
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
    for name in (str(each) for each in results.data_vars if str(each).startswith("profile_")):
        (dim,) = map(str, results[name].dims)
        caption = (
            f"The profile of {results[dim].attrs['long_name'].lower()}. The 90% interval is where it lies under 1.35."
        )
        highest = min(max(float(results[name].max()), 1.5), 4.0)
        figures[name.replace("_", "-")] = Figure(
            kind="lines", x=dim, values=[name], y_range=(-0.1, highest), caption=caption
        )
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


def _tables(results: xr.Dataset) -> dict[str, Table]:
    tables = {
        "parameters": ("Parameters, with standard errors and 90% intervals.", "estimate estimate_low estimate_high"),
        "misfit": ("Each source is weighted by its own misfit.", "misfit error_ratio residual_sd"),
        "retrospective": ("Above zero, first estimates were later revised down.", "mohns_rho lowest_peel highest_peel"),
        "hindcasts": ("Under 1, the model foretells the next datum better than the last one does.", "hindcast_error"),
        "estimates": ("Estimates by year.", " ".join(json.loads(results.attrs["quantities"]))),
    }
    held = {
        name: (caption, [each for each in values.split() if each in results and results[each].size])
        for name, (caption, values) in tables.items()
    }
    return {name: Table(caption=caption, values=values) for name, (caption, values) in held.items() if values}


KIND = StudyKind(AssessmentFit, assessment, figures=_figures, tables=_tables)
