"""The assessment of one case, made ready for the loop."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from crabmse.building.builder import Builder, Variant
from crabmse.building.sources import in_words
from crabmse.errors import InputError, within
from crabmse.estimation.estimates import FitEstimates
from crabmse.estimation.estimator import Estimator, Timeline, fitted_stock
from crabmse.estimation.known_catch import check_known
from crabmse.estimation.parameters import periods_from
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.documents import validate
from crabmse.inputs.named import MANAGERS
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.stock import Stock
from crabmse.inputs.study import Simulation
from crabmse.model.keys import Fitted
from crabmse.model.parts import Allowed, Model, Molt
from crabmse.parameters.knowledge import Column
from crabmse.plan.grid import Case
from crabmse.plan.program import entries

FEWEST_YEARS = 5  # of history, for an assessment without priors on the stock's size
MODERATE_EFFORT = 0.15


class EstimationModel(NamedTuple):
    estimator: Estimator
    estimates: FitEstimates
    groups: dict[str, np.ndarray]  # for each value that the estimator fits, which of nature's it is; -1 for none
    years_before: int  # of a history, that it is fitted to


def estimation_model_of(study: Resolved[Simulation], case: Case) -> EstimationModel | None:
    model = case.variant.model
    if not model.fitted or case.rule is None:
        return None
    wanted = [key for key in model.fitted if key.kind != "estimate" or key.name in (*case.rule.reads, model.judged_on)]
    with within(f"{study.origin}: assessment"):
        before = years_of_history(study, case)
        estimator = _estimator(study, str(case.settings["stock"]), assessments_column(study, case), before)
        return EstimationModel(estimator, _estimates(estimator, tuple(wanted)), _matched(estimator, model), before)


def years_of_history(study: Resolved[Any], case: Case) -> int:
    """That the assessment is fitted to. Priors on a start that the stock keeps already stand for its past."""
    assessment, history = case.variant.assessment, study.spec.history
    if not (assessment and history) or (case.variant.model.keeps_start and assessment.has_priors):
        return 0
    return history.years


def assessments_column(study: Resolved[Simulation], case: Case) -> Column:
    assessment, known = case.variant.assessment, case.variant.knowledge
    assert assessment is not None and known is not None
    builder, is_the_studys = fitted_in(study, str(case.settings["stock"]))
    assessment = assessment.with_means(_usual_data(case.variant, assessment))
    return builder.parameters.of_assessment(assessment, known.managers, is_the_studys)


def _usual_data(variant: Variant, assessment: Assessment) -> dict[str, float]:
    """The loop has no tables to take `means` of, so those of a first year at a moderate effort stand in."""
    if not assessment.means:
        return {}
    year = variant.calm_year(lambda *_: Allowed(np.inf, effort=MODERATE_EFFORT))
    return {name: float(f"{datum.total:.1g}") for name, datum in year.data.items()}


@lru_cache(maxsize=8)
def fitted_in(study: Resolved[Simulation], name: str) -> tuple[Builder, bool]:
    """The stock that is fitted, and whether it is the study's own."""
    assessment, stock = study.assessment(name), study.stock(name)
    assert assessment is not None
    if assessment.stock is None or (other := validate(Stock, assessment.stock)) == study.stocks[name]:
        return fitted_stock(stock, assessment), True
    levers = [each.removeprefix(MANAGERS) for each in study.spec.names_set if each.startswith(MANAGERS)]
    return fitted_stock(
        other.model_copy(update={"first_year": stock.first_year or other.first_year}), assessment, levers
    ), False


@lru_cache(maxsize=8)
def _estimator(study: Resolved[Simulation], name: str, column: Column, before: int) -> Estimator:
    assessment = study.assessment(name)
    assert assessment is not None
    if before < FEWEST_YEARS and not assessment.has_priors:
        raise InputError(
            f"there is too little data for its first fits. Give the study a `history` of {FEWEST_YEARS} years or more, "
            "or the assessment priors on the stock's size: start.sd and recruitment.mean_sd."
        )
    years = np.arange(-before, study.spec.years) + (study.stock(name).first_year or 1)
    timeline = Timeline(years, _periods(assessment, years))
    estimator = Estimator(fitted_in(study, name)[0], column, assessment, timeline, in_loop=True)
    estimator.check_reach()
    for fitted in assessment.fitted:
        source = estimator.sources[fitted]
        if source.sd is None and source.sample_size is None:
            raise InputError(f"fitted: {fitted} has no error. Give it an sd or a sample_size under the stock's `data`.")
    if estimator.starts_from_a_survey:
        assert estimator.start_source
    return estimator


def _periods(assessment: Assessment, years: np.ndarray) -> dict[str, list[str]]:
    """The loop has no table of years, so a column of one gives a single period."""
    periods = {}
    for name, each in assessment.estimate.items():
        with within(f"estimate.{name}"):
            periods[name] = periods_from(each.periods if isinstance(each.periods, list) else [], years)
    return periods


@lru_cache(maxsize=16)
def _estimates(estimator: Estimator, names: tuple[Fitted, ...]) -> FitEstimates:
    return FitEstimates(estimator, names)


def _matched(estimator: Estimator, model: Model) -> dict[str, np.ndarray]:
    with within(f"catch: {estimator.assessment.catch}"):
        check_known(model.sources[estimator.assessment.catch])
    groups = {}
    for name, fitted in estimator.sources.items():
        drawn = model.sources[name]
        for group in (group for group in drawn.groups if group not in fitted.groups):
            raise InputError(
                f"{name} has a value for {in_words(group)}, which is none of the fitted stock's classes. Give the "
                "two stocks' `data` the same groups."
            )
        if (drawn.sample_size is None, drawn.counted) != (fitted.sample_size is None, fitted.counted):
            raise InputError(
                f"{name} is another kind of data in the fitted stock than in the study's. Make them alike."
            )
        groups[name] = np.array([drawn.groups.index(each) if each in drawn.groups else -1 for each in fitted.groups])
    return groups


def nanoseconds_per_fit(model: Model, assessment: Assessment, years: float) -> float:
    """Of one run's refit to so many years, on a core with AVX-512. It only sizes the jobs."""
    values = sum(len(model.sources[name].groups) for name in assessment.fitted)
    growth = sum(entries(each) for step in model.steps if isinstance(step, Molt) for each in step.factors)
    terms = growth + (40 if model.instantaneous else 8) * len(model.weight)
    columns = min(years, 20) + len(assessment.estimate) + 4
    operations = years * (8 * (4 * terms + 40 * values) + columns * (terms + values * columns / 2))
    # Each refit has a fixed cost in Python, and a large stock's matrices outgrow the cache.
    classes = len(model.weight)
    return 16_000 + 500 * classes + (0.066 + classes / 2100) * operations
