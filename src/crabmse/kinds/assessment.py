"""The study kind `assessment`, which `crabmse assess` makes: a fit to a user's tables, as labelled results."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from crabmse.building.names import units_of
from crabmse.building.sources import in_words
from crabmse.errors import unknown, within
from crabmse.estimation.alone import Alone, mohns_rho, slopes
from crabmse.estimation.estimator import SCALE
from crabmse.estimation.observations import Problem, data_count, problem_of
from crabmse.gather.dataset import coordinate, put, put_cautions, words
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.documents import Whole
from crabmse.inputs.kinds import StudyKind
from crabmse.inputs.outputs import Figure, Points, Table
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.study import Study


class AssessmentFit(Study):
    """An assessment fitted alone, with its stock and tables inside it. `crabmse assess` makes one."""

    assessment: Assessment
    first_year: Whole | None = None
    last_year: Whole | None = None
    peels: Whole = Field(default=5, ge=0, le=15)

    def problem(self) -> Problem:
        return problem_of(self.assessment, self.first_year, self.last_year)


Z = 1.6448536269514722  # for a 90% interval
UNDETERMINED = 1.5  # a standard error on the scale of the search, which for most parameters is that of the logarithm
NOTABLE_RHO = 0.2
DRAWS = 1000


def assessment(study: Resolved[AssessmentFit]) -> xr.Dataset:
    with within(study.origin):
        fit = Alone(study.spec.problem())
        estimator, yearly = fit.estimator, fit.by_year(fit.nudged)
        names = [name for name in yearly if isinstance(name, str)]
        if estimator.assessment.judged_on not in names:
            raise unknown("quantity for judged_on", estimator.assessment.judged_on, names)
    results = xr.Dataset(coords={"year": coordinate("year", estimator.timeline.years, "year")})
    for name in names:
        _put_quantity(results, name, yearly[name], units_of(name, estimator.stock))
    _put_objective(results, fit)
    _put_parameters(results, fit)
    for name in estimator.assessment.fitted:
        _put_fit(results, fit, name, yearly)
    _put_retrospective(results, fit, study.spec.peels, names)
    _put_last_year(results, fit, yearly)
    results.attrs["quantities"] = json.dumps(names)
    results.attrs["findings"] = json.dumps(list(_findings(results, fit)))
    put_cautions(results, [*_about_fit(results, fit), *_about_parameters(fit), *_about_data(fit)])
    return results


def _put_quantity(results: xr.Dataset, name: str, values: np.ndarray, units: str) -> None:
    """The interval is symmetric in the logarithm."""
    value, error = values[:, 0].copy(), np.linalg.norm(slopes(values), axis=-1)
    title = "Recruits entering in the year" if name == "recruits" else words(name)
    if name == "recruits":
        value[-1] = error[-1] = np.nan  # no data follow them
    put(results, name, ["year"], value, units, title, error)
    with np.errstate(all="ignore"):
        factor = np.exp(np.minimum(Z * error / value, 50))
    put(results, f"{name}_low", ["year"], value / factor, units, f"{title}, 5% bound")
    put(results, f"{name}_high", ["year"], value * factor, units, f"{title}, 95% bound")


def _put_objective(results: xr.Dataset, fit: Alone) -> None:
    results.coords["part"] = coordinate("part", [part.label or "all" for part in fit.estimator.parts])
    put(results, "objectives", ["part"], [each.misfit for each in fit.fits], "1", "Objective, without priors")
    put(results, "objective", [], results.objectives.sum().item(), "1", "Objective of all parts, without priors")
    put(results, "converged", [], all(each.converged for each in fit.fits), "1", "Converged")
    put(results, "widening", ["part"], [each.widening for each in fit.fits], "1", "Factor on the standard errors")


def _parameters(fit: Alone) -> dict[str, np.ndarray]:
    """Each estimated parameter in each period, at the nudged points."""
    found = {}
    for part, points in zip(fit.estimator.parts, fit.nudged, strict=True):
        for each, raw in zip(part.shared, points, strict=False):
            if each.name in fit.estimator.free:
                found[each.name + f" ({each.period})" * bool(each.period)] = np.asarray(
                    fit.estimator.free[each.name].value(raw)
                )
            elif each.name == SCALE:
                found[SCALE + f" ({part.label})" * bool(part.label)] = np.exp(raw)
    return found


def _put_parameters(results: xr.Dataset, fit: Alone) -> None:
    found = _parameters(fit)
    values = np.array(list(found.values()))
    results.coords["parameter"] = coordinate("parameter", list(found))
    put(results, "estimate", ["parameter"], values[:, 0], "1", "Estimate", np.linalg.norm(slopes(values), axis=-1))


def _put_fit(results: xr.Dataset, fit: Alone, name: str, yearly: dict[object, np.ndarray]) -> None:
    source, (observed, spreads) = fit.estimator.sources[name], fit.observed[name]
    fitted = np.transpose([yearly[name, at][:, 0] for at in range(len(source.groups))])
    with np.errstate(all="ignore"):
        if source.sample_size is None:
            residuals = np.log((observed + source.added) / (fitted + source.added)) / spreads
        else:
            residuals = (observed - fitted) * np.sqrt(spreads / np.maximum(fitted * (1 - fitted), 1e-6))
    written = fit.estimator.stock.data.get(name)
    units = "t" if written is None or written.biomass else "thousands"
    units = "fraction" if source.sample_size is not None else "1" if source.formula is not None else units
    kinds = [" ".join(filter(None, group[:-1])) or "all" for group in source.groups]
    sizes = [float(group[-1] or 0) for group in source.groups]
    kind, size = f"{name}_group", f"{name}_size"
    results.coords[kind] = coordinate(kind, list(dict.fromkeys(kinds)), long_name="Group")
    results.coords[size] = coordinate(size, sorted(set(sizes)), "mm", "Lower edge of the class")
    places = [list(results[kind].values).index(each) for each in kinds], np.searchsorted(results[size].values, sizes)
    for key, values in {"observed": observed, "fitted": fitted, "residual": residuals}.items():
        grid = np.full((len(values), results.sizes[kind], results.sizes[size]), np.nan)
        grid[:, places[0], places[1]] = values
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


def _put_retrospective(results: xr.Dataset, fit: Alone, peels: int, names: list[str]) -> None:
    points, converged = fit.peeled(peels)
    yearly, years = fit.by_year(points), results.year.values
    judged, ends = fit.estimator.assessment.judged_on, years[-1] - np.arange(len(converged))
    results.coords["data_to"] = coordinate("data_to", ends, "year", "Data to")
    shown = np.where((years[:, None] <= ends) & converged, yearly[judged], np.nan)
    put(results, "retrospective", ["year", "data_to"], shown, results[judged].attrs["units"], words(judged))
    compared = [name for name in names if name in fit.estimator.stock.observation.estimates or name == judged]
    results.coords["quantity"] = coordinate("quantity", compared)
    put(
        results, "mohns_rho", ["quantity"], [mohns_rho(yearly[name], converged) for name in compared], "1", "Mohn's rho"
    )
    put(results, "peel_converged", ["data_to"], converged, "1", "The fit converged")


def _put_last_year(results: xr.Dataset, fit: Alone, yearly: dict[object, np.ndarray]) -> None:
    """All that a conditioned stock needs: the last year's numbers and parameters and mean recruitment, with draws."""
    estimator, last = fit.estimator, dict[str, np.ndarray]()
    for part, points in zip(estimator.parts, fit.nudged, strict=True):
        raws = points[part.chain.places[-1]]
        last |= {each.name: np.asarray(each.value(raw)) for each, raw in zip(part.free, raws, strict=False)}
        last[f"{part.label} recruits".strip()] = np.exp(points[len(part.shared) : -1]).mean(axis=0)
    last |= {f"numbers_{at + 1}": yearly["numbers", at][-1] for at in range(len(estimator.classes))}
    values = np.array(list(last.values()))
    normals = np.random.default_rng(1).standard_normal((values.shape[1] - 1, DRAWS))
    draws = np.empty((len(last), DRAWS))
    for row, (name, each) in enumerate(last.items()):
        if free := estimator.free.get(name):
            draws[row] = free.value(free.raw(each[0]) + slopes(free.raw(each)) @ normals)
        else:  # lognormal, with the estimate as its mean and the same CV
            relative = slopes(each) / max(each[0], 1e-100)
            variance = float(relative @ relative)
            scale = np.sqrt(np.log1p(variance) / variance) if variance else 0.0
            draws[row] = each[0] * np.exp(scale * relative @ normals - np.log1p(variance) / 2)
    results.coords["last"] = coordinate("last", list(last), long_name="Value in the last year")
    results.coords["draw"] = coordinate("draw", np.arange(1, DRAWS + 1))
    put(results, "last_value", ["last"], values[:, 0], "1", "Estimate")
    put(results, "last_draws", ["last", "draw"], draws, "1", "Draw from the fit's normal approximation")
    given = {
        name: each.item() for name, each in zip(estimator.known, estimator.known_in(fit.data[-1, :, :1]), strict=True)
    }
    results.attrs["last_known"] = json.dumps(given)


def _findings(results: xr.Dataset, fit: Alone) -> Iterator[str]:
    name, years = fit.estimator.assessment.judged_on, results.year.values
    value, low, high = (results[name + end].values[-1] for end in ("", "_low", "_high"))
    units = {"t": " t", "thousands": " thousand"}.get(results[name].attrs["units"], "")
    yield (
        f"{words(name)} in {years[-1]}: {value:,.0f}{units}, with a 90% interval of {low:,.0f} to {high:,.0f}. The "
        "fit is "
        f"to the data of {years[0]} to {years[-1]}."
    )
    parts = " and ".join(
        f"{each.misfit:,.1f}" + f" for {part.label}s" * bool(part.label)
        for part, each in zip(fit.estimator.parts, fit.fits, strict=True)
    )
    yield f"It {'converged' if results.converged else 'did NOT converge'}, and its objective is {parts}."
    if np.isfinite(rho := results.mohns_rho.sel(quantity=name).item()):
        peels = int(results.peel_converged[1:].sum())
        yield (
            f"Mohn's rho is {rho:+.3f} over {peels} peel{'s' * (peels > 1)}: each year's first estimate was "
            f"{abs(rho):.1%} {'above' if rho > 0 else 'below'} today's, on average."
        )


def _about_fit(results: xr.Dataset, fit: Alone) -> Iterator[Caution]:
    for part, each in zip(fit.estimator.parts, fit.fits, strict=True):
        of = f" of {part.label}s" * bool(part.label)
        if not each.converged:
            yield Kind.UNRELIABLE.caution(
                f"The fit{of} did not converge, so do not use its estimates. Estimate less, or give priors or other "
                "`first` values."
            )
        if each.widening > 1.2:
            yield Kind.ASSUMPTION.caution(
                f"The residuals{of} are {each.widening:.1f} times as large as their stated error, and the standard "
                "errors "
                "are widened by that. They still leave out errors in the model itself."
            )
        if data_count(fit.estimator, fit.observed, part.label) < 2 * len(each.point):
            yield Kind.ASSUMPTION.caution(
                f"There is little data{of} for {len(each.point)} parameters, so the priors shape the answer."
            )
    judged = fit.estimator.assessment.judged_on
    if (error := float(results[f"{judged}_se"][-1] / results[judged][-1])) > UNDETERMINED / 2:
        yield Kind.UNRELIABLE.caution(
            f"The data cannot determine the stock's size: the CV of the last {judged} is {error:.2g}. That takes a "
            "survey "
            "of known catchability, or catches that visibly reduce the stock."
        )
    if abs(rho := results.mohns_rho.sel(quantity=judged).item()) > NOTABLE_RHO:
        yield Kind.UNRELIABLE.caution(
            f"Mohn's rho of {rho:+.2f} is a retrospective pattern: the last estimate is likely too "
            f"{'high' if rho > 0 else 'low'}, by more than its interval shows. An unmodelled change is the usual cause."
        )
    if not results.peel_converged.all():
        yield Kind.UNRELIABLE.caution("Some retrospective fits did not converge. Mohn's rho leaves them out.")


def _about_parameters(fit: Alone) -> Iterator[Caution]:
    for part, each in zip(fit.estimator.parts, fit.fits, strict=True):
        covariance = each.root @ each.root.T / each.widening**2
        errors = np.sqrt(np.diag(covariance))
        labels = [shared.name + f" ({shared.period})" * bool(shared.period) for shared in part.shared]
        for at, shared in enumerate(part.shared):
            if (free := fit.estimator.free.get(shared.name)) is None:
                continue
            if (bound := free.bound_reached(float(free.value(each.point[at])))) is not None:
                yield Kind.UNRELIABLE.caution(
                    f"{labels[at]} is on its bound of {bound:g}, so the data ask for a value beyond it and its "
                    "standard "
                    "error means little. Widen the bound, or fix the parameter."
                )
            elif errors[at] > UNDETERMINED:
                links = np.abs(covariance[at, : len(labels)] / errors[: len(labels)] / errors[at]) * (
                    np.arange(len(labels)) != at
                )
                partner = f" It cannot be told apart from the {labels[links.argmax()]}." if links.max() > 0.9 else ""
                yield Kind.UNRELIABLE.caution(
                    f"The data cannot determine {labels[at]}.{partner} Fix it, or give it a prior."
                )


def _about_data(fit: Alone) -> Iterator[Caution]:
    estimator, years = fit.estimator, fit.estimator.timeline.years
    for name in sorted(estimator.column.varying.keys() & estimator.free.keys()):
        yield Kind.NO_EFFECT.caution(
            f"{name} is estimated, so its course in the stock has no effect. Give it `periods` to let it change."
        )
    for name in estimator.assessment.fitted:
        known = np.isfinite(fit.observed[name].values)
        if len(gaps := np.argwhere(~known & known.any(axis=1, keepdims=True))):
            first = f"{in_words(estimator.sources[name].groups[gaps[0][1]])} in {years[gaps[0][0]]}"
            yield Kind.ASSUMPTION.caution(
                f"{name} lacks {len(gaps)} values in years that it covers, such as {first}. They are left out, and "
                "not taken as zero."
            )
    if not any(np.isfinite(fit.observed[name].values[-1]).any() for name in estimator.assessment.fitted):
        yield Kind.ASSUMPTION.caution(f"{years[-1]} has no data, so its estimates are a projection.")
    if np.isnan(fit.observed[estimator.assessment.catch].values[-1]).all():
        yield Kind.ASSUMPTION.caution(
            f"{years[-1]} has no catch yet, so what is measured after its fishery is as if none were taken."
        )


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
    return {
        "parameters": Table(caption="Estimated parameters, with standard errors.", values=["estimate"]),
        "retrospective": Table(caption="Above zero, first estimates were later revised down.", values=["mohns_rho"]),
        "estimates": Table(caption="Estimates by year.", values=json.loads(results.attrs["quantities"])),
    }


KIND = StudyKind(AssessmentFit, assessment, figures=_figures, tables=_tables)
