"""What varying parameters follow from: the year, random numbers and the stock's state, as values of a sketch."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import numpy as np

from crabmse.errors import InputError, within
from crabmse.inputs.distributions import Samples
from crabmse.inputs.stock import Stock
from crabmse.lanes import RUN, STATE, STEP, Lanes, Sketch, Value, stacked
from crabmse.parameters.draws import loadings, row_of
from crabmse.parameters.ranges import Ranges
from crabmse.parameters.replicates import Replicates


class VaryingInputs:
    """All that varies in one case. A parameter's name keys its streams, so none disturbs another."""

    def __init__(self, stock: Stock, classes: int, measured: Collection[str]) -> None:
        self.sketch, self.first_year = Sketch(), stock.first_year
        self.ranges = Ranges(self.sketch, stock.first_year)
        self.year = self.sketch.outside(_year_of, depends=STEP)
        # The stock's state as the year begins.
        self.numbers = stacked([self.sketch.given(index) for index in range(classes)])
        self.last_measured = {name: self.sketch.given(name) for name in measured}
        self.recalled: dict[str, Lanes] = {}  # those of them that a formula reads
        self.draws: dict[str, Lanes] = {}  # all that is uncertain within a cell, as one number for each run
        self.samples: dict[str, Samples] = {}
        self.loadings = loadings(stock.correlations)
        self._made: dict[tuple[str, str], Callable[..., Any]] = {}

    def outside(self, name: str, form: str, function: Callable[..., Any], *inputs: Value, depends: int) -> Lanes:
        """A function of the replicates and the inputs. Each party gets the same node for a name and form."""
        if any(self.sketch.depends_of(each) & STATE for each in inputs):
            raise InputError(f"{name}: its {form} cannot depend on the stock's state. Use drivers or the year.")

        def named(*arguments: Any) -> Any:
            with within(name):
                return function(*arguments)

        named.__name__ = f"{form} of {name}"
        return self.sketch.outside(self._made.setdefault((name, form), named), *inputs, depends=depends)

    def sample(self, name: str, samples: Samples) -> Lanes:
        self.samples[name] = samples
        return self.outside(name, "draw", partial(row_of, samples), depends=RUN)

    def wandering(self, stream: str, correlation: Value, clip: float = 0.0) -> Lanes:
        def draw(runs: Replicates, correlation: float | np.ndarray) -> np.ndarray:
            return runs.wandering(stream, correlation, clip)

        return self.outside(stream, "autocorrelation", draw, correlation, depends=RUN | STEP)


def _year_of(runs: Replicates) -> np.ndarray:
    return runs.year
