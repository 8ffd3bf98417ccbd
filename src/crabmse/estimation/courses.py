"""The parameters that an assessment is told by year, and perhaps by run."""

import numpy as np

from crabmse.building.stock_model import StockModels
from crabmse.building.varying import varying_scope
from crabmse.inputs.stock import EARLIEST_YEAR, Stock
from crabmse.inputs.varying import Series, Varying
from crabmse.lanes import Play, items_of
from crabmse.parameters.knowledge import Column, Origin
from crabmse.parameters.readers import names_read
from crabmse.parameters.replicates import Replicates
from crabmse.parameters.varying import VaryingInputs


class Courses:
    def __init__(self, models: StockModels, column: Column, measured: tuple[str, ...]) -> None:
        self.names = [name for name in column.varying if column.origins[name] is not Origin.ESTIMATED]
        inputs = VaryingInputs(models.stock, len(models.classes), measured)
        scope = varying_scope(models, column, inputs, column.detail)
        values = [items_of(1.0 * scope.known[name]).item() for name in self.names]
        self.play = Play([*values, *(each.items.item() for each in inputs.ranges.checks)])

    def over(self, runs: Replicates) -> dict[str, np.ndarray]:
        """Block by year by replicate."""
        values = self.play(runs)
        return {name: np.broadcast_to(each, runs.shape) for name, each in zip(self.names, values, strict=False)}


def starting_in(stock: Stock, year: int) -> Stock:
    """The stock of a fit whose first year is `year`. Its courses are in calendar years, or else count from that."""
    choices = [values for option in stock.options.values() for values in option.values()]
    values = [value for layer in (stock.parameters, *choices) for value in layer.values()]
    is_dated = stock.first_year or "calendar_year" in names_read(values) or any(map(_names_calendar_years, values))
    return stock.model_copy(update={"first_year": year}) if is_dated and year >= EARLIEST_YEAR else stock


def _names_calendar_years(value: object) -> bool:
    if not isinstance(value, Varying):
        return False
    years = value.series.years if isinstance(value.series, Series) else value.by_year or value.steps or [0]
    return min(years) >= EARLIEST_YEAR or _names_calendar_years(value.times)
