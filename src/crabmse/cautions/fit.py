"""What should be said beside a fit to a user's tables."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from crabmse.building.sources import in_words
from crabmse.estimation.alone import DRAWS, Alone
from crabmse.estimation.estimator import Estimator
from crabmse.estimation.observations import data_count, parameter_count
from crabmse.estimation.parameters import EXACT
from crabmse.estimation.weighting import Fit
from crabmse.estimation.years import tables_of
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.stock import words_in
from crabmse.model.parts import Measure

UNDETERMINED = 1.5  # a standard error on the scale of the search, which for most parameters is that of the logarithm
WIDEST = 10.0  # the ratio of the ends of an interval that still says something
NOTABLE_RHO, NOTABLE_MISFIT, NOTABLE_CV = 0.2, 1.2, 1.0
ON_A_BOUND = 0.02  # of the width of the parameter's interval


def about_the_fit(results: xr.Dataset, alone: Alone) -> Iterator[Caution]:
    for fit in alone.fits:
        yield from _about_part(fit)
        yield from _about_parameters(fit, alone)
    yield from _about_error(results, alone)
    yield from _about_residuals(results, alone)
    yield from _about_years(alone)
    yield from _about_data(alone)
    yield from stated_assumptions(alone.estimator)


def stated_assumptions(estimator: Estimator) -> Iterator[Caution]:
    """Not of a parameter whose only uses the fit has taken over."""
    assessment, readers = estimator.assessment, estimator.builder.parameters.readers
    replaced = ("start.",) * (assessment.start.source != "stock") + ("recruitment.noise",) * (
        estimator.recruit_sd > EXACT
    )
    for name, why in assessment.assumptions.items():
        is_read = name in words_in(assessment.start.share) or not all(
            key.startswith(replaced) for key in readers.get(name) or [""]
        )
        if name in estimator.values and name not in estimator.free and is_read:
            yield Kind.ASSUMPTION.caution(f"{name} is taken to be {estimator.usual.scope.known[name]:g}. {why}".strip())
    if estimator.starts_unfished and not estimator.follows_curve and estimator.recruit_sd > 1 > estimator.start_sd:
        yield Kind.ASSUMPTION.caution(
            f"With a recruitment.sd of {estimator.recruit_sd:g}, mean recruitment is nearly free, and so is the size "
            "of "
            "the unfished start. Lower it for that start to hold."
        )


def _about_part(fit: Fit) -> Iterator[Caution]:
    of, estimator = f" of {fit.part.label}s" * bool(fit.part.label), fit.estimator
    if not fit.converged:
        yield Kind.UNRELIABLE.caution(
            f"The fit{of} did not converge, so do not use its estimates. Estimate less, or give priors or other "
            "`first` values."
        )
    for name, misfit in fit.misfits.items():
        said = f"The residuals of {name}{of} are {misfit.ratio:.1f} times as large as their stated error"
        if misfit.ratio > NOTABLE_MISFIT and estimator.assessment.errors == "as-stated":
            yield Kind.UNRELIABLE.caution(f"{said}, so the intervals are too narrow. Remove `errors: as-stated`.")
        elif misfit.ratio > NOTABLE_MISFIT and estimator.assessment.errors != "estimated":
            yield Kind.ASSUMPTION.caution(
                f"{said}, and that error is widened to match. The intervals still leave out errors in the model itself."
            )
    recruitments = (estimator.recruit_sd > EXACT) * (estimator.recruit_sd <= 1) * len(fit.problem.span.fitted)
    count = parameter_count(fit.problem, fit.part) + recruitments
    if (data := data_count(estimator, fit.problem.observed, fit.part.label)) < 2 * count:
        yield Kind.ASSUMPTION.caution(
            f"There is little data{of}: {data} values for {count} parameters. So priors can shape the answer, and the "
            "errors are themselves uncertain."
        )


def _about_error(results: xr.Dataset, alone: Alone) -> Iterator[Caution]:
    judged = alone.estimator.assessment.judged_on
    value, error, low, high = (float(results[judged + end][-1]) for end in ("", "_se", "_low", "_high"))
    if error > value * UNDETERMINED / 2 or high > WIDEST * low:
        yield Kind.UNRELIABLE.caution(
            f"The data cannot determine the stock's size: the last {judged} could be from {low:,.3g} to {high:,.3g}, "
            "and even that range is unsure. It takes a survey of known catchability, or catches that visibly reduce "
            "the stock."
        )
    if alone.poor and alone.refit_count < 0.9 * DRAWS:
        used = (
            "The intervals and draws leave out the rest"
            if alone.is_refitted
            else "So the errors are from the normal approximation, which is poor here"
        )
        yield Kind.UNRELIABLE.caution(
            f"Only {alone.refit_count:,} of {DRAWS:,} refits to redrawn data converged. {used}, and may be too narrow."
        )
    rho, lowest, highest = (
        results[each].sel(quantity=judged).item() for each in ("mohns_rho", "lowest_peel", "highest_peel")
    )
    if abs(rho) > NOTABLE_RHO:
        yield Kind.UNRELIABLE.caution(
            f"Mohn's rho of {rho:+.2f} is a retrospective pattern: the last estimate is likely too "
            f"{'high' if rho > 0 else 'low'}, by more than its interval shows. An unmodelled change is the usual cause."
        )
    elif max(-lowest, highest) > 2 * NOTABLE_RHO:
        yield Kind.UNRELIABLE.caution(
            f"Mohn's rho is small only because revisions of {lowest:+.0%} to {highest:+.0%} cancel. This year's "
            "estimate may be revised as far."
        )
    if not results.peel_converged.all():
        yield Kind.UNRELIABLE.caution("Some retrospective fits did not converge. Mohn's rho leaves them out.")


def _about_residuals(results: xr.Dataset, alone: Alone) -> Iterator[Caution]:
    """Those of an index that run in one direction hold less information than the intervals take them to."""
    for name in alone.estimator.assessment.fitted:
        residuals = results[f"residual_{name}"].values.reshape(alone.steps, -1)
        if residuals.shape[1] == 1 and (series := residuals[np.isfinite(residuals)]).size > 7 and series.any():
            correlation = float(series[1:] @ series[:-1] / (series @ series))
            if correlation > 1.645 / series.size**0.5 and series.std() > 0.2:
                yield Kind.UNRELIABLE.caution(
                    f"The residuals of {name} come in runs (autocorrelation {correlation:.2f}). The model misses some "
                    "change, and its intervals are too narrow."
                )


def _about_parameters(fit: Fit, alone: Alone) -> Iterator[Caution]:
    covariance, shared = fit.root @ fit.root.T / fit.widening**2, fit.part.shared
    errors = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    for at, each in enumerate(shared):
        if not (profile := alone.profiles.get(each.label)) or each.name not in alone.estimator.free:
            continue
        free = alone.estimator.free[each.name]
        value, width = float(free.value(fit.point[at])), profile.high - profile.low
        is_open = (profile.low, profile.high) == (free.low, free.high)
        near = [end for end in (free.low, free.high) if abs(value - end) < ON_A_BOUND * width < np.inf]
        if (
            not is_open
            and (bound := next(iter(near), free.bound_reached(value))) is not None
            and bound in (profile.low, profile.high)
        ):
            yield Kind.UNRELIABLE.caution(
                f"{each.label} is on its bound of {bound:g}: the data ask for a value at it or beyond. If that bound "
                "is not a fact, widen it."
            )
        elif is_open or width == np.inf or (free.high == np.inf and errors[at] > UNDETERMINED):
            links = np.abs(covariance[at] / errors / errors[at])[: len(shared)] * (np.arange(len(shared)) != at)
            partner = f" It cannot be told apart from the {shared[links.argmax()].label}." * bool(links.max() > 0.9)
            yield Kind.UNRELIABLE.caution(
                f"The data cannot determine {each.label}.{partner} Fix it, or give it a prior."
            )
        if profile.rises.min() < -1:
            yield Kind.UNRELIABLE.caution(
                f"The objective has another minimum, {-profile.rises.min():.1f} lower, near {each.label} = "
                f"{profile.values[profile.rises.argmin()]:.3g}. Give that as its `first`, and compare the fits."
            )


def _years_in_words(years: list[int]) -> str:
    if len(years) > 2 and years[-1] - years[0] == len(years) - 1:
        return f"{years[0]} to {years[-1]}"
    return ", ".join(map(str, years[:6])) + ", ..." * (len(years) > 6)


def _about_years(alone: Alone) -> Iterator[Caution]:
    estimator, (years, fitted, left_out) = alone.estimator, alone.problem.span
    if left_out:
        yield Kind.SLIP.caution(
            f"The catch of {_years_in_words(left_out)} is NOT taken, since a year with no catch given lies between "
            "it and the rest. Fill that in, with 0 if the fishery was closed."
        )
    if fitted[0] > years[0] and not (estimator.follows_curve and estimator.starts_unfished):
        yield Kind.ASSUMPTION.caution(
            f"Before {fitted[0]} there is only the catch, so the estimates of those years rest on the priors."
        )
    if fitted[-1] < years[-1]:
        since = f"The last data are of {fitted[-1]}, so the estimates from {fitted[-1] + 1} are a projection"
        yield Kind.ASSUMPTION.caution(f"{since}, with the catches taken and usual recruitment.")
    if borrowed := alone.problem.borrowed_years:
        yield Kind.ASSUMPTION.caution(
            f"The table of years has no row for {_years_in_words(borrowed)}, or blanks. The nearest year's values "
            "stand in."
        )
    measures_later = any(isinstance(step, Measure) for step in estimator.usual.model.after)
    if measures_later and np.isnan(alone.observed[estimator.assessment.catch].values[-1]).all():
        yield Kind.ASSUMPTION.caution(
            f"{years[-1]} has no catch yet, so what is measured after its fishery is as if none were taken."
        )


def _about_data(alone: Alone) -> Iterator[Caution]:
    estimator, years = alone.estimator, alone.estimator.timeline.years
    for name in sorted(estimator.column.varying.keys() & estimator.free.keys()):
        yield Kind.NO_EFFECT.caution(
            f"{name} is estimated, so its course in the stock has no effect. Give it `periods` to let it change."
        )
    for name in estimator.assessment.fitted:
        known = np.isfinite(alone.observed[name].values)
        if len(gaps := np.argwhere(~known & known.any(axis=1, keepdims=True))):
            first = f"{in_words(estimator.sources[name].groups[gaps[0][1]])} in {years[gaps[0][0]]}"
            yield Kind.ASSUMPTION.caution(
                f"{name} lacks {len(gaps)} values in years that it covers, such as {first}. They are left out, and "
                "not taken as zero."
            )
        for table in tables_of(estimator.assessment, name):
            if (cvs := [each for each in table.numbers.get("cv", ()) if each]) and np.median(cvs) >= NOTABLE_CV:
                yield Kind.SLIP.caution(
                    f"{table.source}: a cv of {np.median(cvs):g} is read as {np.median(cvs):.0%}. If the column is in "
                    "per cent, divide it by 100."
                )
