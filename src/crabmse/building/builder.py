"""Build the whole loop of a stock, with a model for each party, from the values that a study gives."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import NamedTuple

from crabmse.building.areas import check_landings_are_possible, check_units_can_fish, with_grounds
from crabmse.building.management import Management, managed
from crabmse.building.observation import limit_of, observed
from crabmse.building.stock_model import StockModel, StockModels
from crabmse.building.varying import VaryingModel, central_model
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.biology import Recruitment
from crabmse.inputs.named import sampled_numbers, with_changes_named
from crabmse.inputs.quantities import Amount
from crabmse.inputs.stock import Bases, Stock
from crabmse.inputs.varying import Varying
from crabmse.model.observation_model import data_streams
from crabmse.model.operating_model import COUNTS, PLANNED
from crabmse.model.parts import Model, Process, Start, Value, error_names, observed_name
from crabmse.model.reference_points import Reference
from crabmse.model.stages import area_streams, calm, dates, first_state
from crabmse.model.year import Rule, Year, one_year
from crabmse.parameters.forms import usual_values
from crabmse.parameters.knowledge import Column, Knowledge, Parameters, Settings, bases_of
from crabmse.parameters.scope import Scope
from crabmse.parameters.varying import VaryingInputs

UNMANAGED = Management()


class Variant(NamedTuple):
    """A stock with every parameter fixed, and its managers. What changes by year or by run has its usual value."""

    model: Model
    nature: StockModel
    managers: StockModel
    limit: StockModel  # whose reference points the outcome is held against
    limit_biomass: Amount
    quantities: tuple[str, ...]  # the names known at the end of a year
    scope: Scope
    knowledge: Knowledge | None = None
    assessment: Assessment | None = None
    varying: Mapping[str, Varying] = {}
    sketched: "Callable[[], tuple[Variant, VaryingInputs]] | None" = None  # the same, with the values of a sketch

    @property
    def processes(self) -> dict[str, Process]:
        return self.nature.processes | data_streams(self.model) | area_streams(self.model)

    @property
    def start(self) -> Start:
        return self.nature.start

    @property
    def reference(self) -> Reference:
        return self.nature.reference

    def calm_year(self, rule: Rule, recruits: float | None = None, model: Model | None = None, **state: Value) -> Year:
        """The first year without errors. Keywords replace parts of its state, such as `numbers`."""
        first = first_state(self.model, self.start) | state
        return one_year(model or self.model, 1.0, first, calm(self.processes), rule, recruits)

    @property
    def at_years_end(self) -> list[str]:
        """The names that a condition may use, beside parameters."""
        return [*self.quantities, *dates(self.model, 1.0), *self.sums]

    @property
    def sums(self) -> tuple[str, ...]:
        """The sums over crab that a formula may use at the end of a year."""
        return COUNTS if PLANNED in self.scope.known else (*COUNTS, PLANNED)


class Builder:
    """Makes variants of one stock, perhaps with a fitted recruitment in place of its own."""

    def __init__(self, stock: Stock, recruitment: Recruitment | None = None) -> None:
        stock = with_changes_named(stock)
        self._as_filed = self.models = StockModels(stock)
        if recruitment is not None:  # a fitted curve says nothing of the sizes at which recruits enter
            own = stock.recruitment
            kept = {key: getattr(recruitment, key) or getattr(own, key) for key in ("sizes", "lag_to", "multiplier")}
            stock = with_changes_named(stock.model_copy(update={"recruitment": recruitment.model_copy(update=kept)}))
            self.models = StockModels(stock)
        self.stock, self.classes = stock, self.models.classes
        self.parameters = Parameters(stock, self._as_filed.stock)
        self._samples_start = bool(sampled_numbers(stock, len(self.classes)))

    def variant(self, settings: Settings, bases: Bases | None = None, by: Management = UNMANAGED) -> Variant:
        """`bases` is the study's word on whose reference points count. Where it is silent, the stock's holds."""
        known = self.parameters.knowledge(settings, bases_of(self.stock, bases, by.assessment is not None))
        nature = self.models.at(usual_values(known.nature.values, self.stock.first_year))
        managers, limit = (central_model(self.models_of(each), each) for each in (known.managers, known.limit))
        varying = {each.stream(name): value for each in known[:2] for name, value in each.varying.items()}
        variant = self.assembled(nature, managers, limit, by)._replace(knowledge=known, varying=varying)
        if not any(key.startswith("areas.closed") for name in varying for key in self.parameters.readers.get(name, ())):
            check_units_can_fish(variant.model, self.classes)
            check_landings_are_possible(variant.model)
        if not (varying or self._samples_start):
            return variant
        return variant._replace(sketched=cache(partial(self._sketched, variant, known, by)))

    def _sketched(self, usual: Variant, known: Knowledge, by: Management) -> tuple[Variant, VaryingInputs]:
        inputs = VaryingInputs(self.stock, len(self.classes), usual.nature.biology.measured)
        branches = {each: each.branch() for each in (self.models, self._as_filed)}

        nature, managers, limit = (
            VaryingModel(branches[self.models_of(each)], each, inputs, self.parameters) for each in known
        )
        variant = self.assembled(
            nature.stock_model,
            managers.stock_model if known.managers.varying else usual.managers,
            limit.stock_model if known.limit.varying else usual.limit,
            by,
            usual.limit,
        )
        if known.limit.varying and (rule := variant.model.true_overfishing):
            by_year = limit.under_the_controls.reference.overfishing(1.0, rule.forecast_with)
            variant = variant._replace(model=variant.model._replace(true_overfishing=by_year))
        return variant._replace(knowledge=known), inputs

    def limit_model(self, settings: Settings, bases: Bases | None) -> StockModel:
        """Alone, which is far quicker than a whole variant."""
        column = self.parameters.knowledge(settings, bases_of(self.stock, bases)).limit
        return central_model(self.models_of(column), column)

    def models_of(self, column: Column) -> StockModels:
        return self._as_filed if column.as_filed else self.models

    def assembled(
        self,
        nature: StockModel,
        managers: StockModel,
        limit: StockModel,
        by: Management = UNMANAGED,
        usual_limit: StockModel | None = None,
    ) -> Variant:
        scope = nature.scope.copy()
        model, quantities = observed(self.stock, nature, managers, limit, scope)
        if model.areas:
            model = with_grounds(model, self.stock, scope, *(usual_limit or limit).area_shares)
        model = managed(model, self.stock, scope, [*quantities, *COUNTS], by)
        quantities += (*error_names(model.judged_on), *map(observed_name, model.recorded))
        return Variant(
            model, nature, managers, limit, limit_of(self.stock, limit, scope), quantities, scope, None, by.assessment
        )

    def as_filed(self) -> StockModel:
        return self._as_filed.at(usual_values(self.parameters.values({}), self.stock.first_year))
