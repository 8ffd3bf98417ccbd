"""The dimensions of a grid that change nothing but the noise. Cases that differ only along those share a model."""

import unicodedata

import numpy as np

from crabmse.inputs.documents import substance
from crabmse.inputs.quantities import Amount
from crabmse.inputs.stock import Stock, words_in
from crabmse.model.curves import CURVES
from crabmse.plan.grid import Grid
from crabmse.plan.program import areas_in_study

NOISES = {"recruitment": "noise", "observation": "errors", "implementation": "noise"}  # a key of each section


def first_of_each_model(grid: Grid) -> np.ndarray:
    """For each case, the first that differs from it in nothing but the noise."""
    names, shape = _only_in_noise(grid), grid.shape[: len(grid.outer)]
    firsts = np.arange(grid.cases).reshape(shape)
    for axis, dimension in enumerate(grid.outer):
        # A scenario that leaves a name out gets the stock's or the study's value, which may vary by year or by run.
        sets = dimension.sets
        if sets <= names and all(isinstance(each.get(name), Amount) for each in dimension.settings for name in sets):
            firsts = firsts.take([0], axis)
    return np.broadcast_to(firsts, shape).ravel()


def _only_in_noise(grid: Grid) -> set[str]:
    """The names that a stock's noise reads, and that no other part of a stock, rule or study so much as mentions."""
    study, spec = grid.study, grid.study.spec
    # An assessment is told the noise, each area's deviations are part of the model, and a stand-in differs by case.
    has_stand_in = bool(getattr(spec, "stand_in", None))
    if grid.cases == 1 or areas_in_study(study) or has_stand_in or study.assessment():
        return set()
    noises, others = zip(*map(_noise_and_the_rest, study.prepared.values()), strict=True)
    arguments = [list(rule.parameters) for rule in study.rules.values()]
    mentioned = words_in([others, substance(spec), substance(study.recruitments), arguments, CURVES])
    return words_in(noises) - {unicodedata.normalize("NFKC", word) for word in mentioned} - mentioned


def _noise_and_the_rest(stock: Stock) -> tuple[list[object], object]:
    rest = substance(stock)
    assert isinstance(rest, dict)
    return [rest[section].pop(key) for section, key in NOISES.items()], rest
