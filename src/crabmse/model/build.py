"""Build the operating model from a stock and the values that a study gives its parameters."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, NamedTuple, cast

import numpy as np

from crabmse.errors import InputError, within
from crabmse.inputs.assessment import Assessment
from crabmse.inputs.formulas import Call
from crabmse.inputs.named import sampled_numbers, with_changes_named
from crabmse.inputs.quantities import Amount, parse_amount
from crabmse.inputs.stock import Bases, Recruitment, Stock, words_in
from crabmse.inputs.varying import Varying
from crabmse.lanes.values import items_of
from crabmse.model.changing import Views, central_picture
from crabmse.model.data import data_streams
from crabmse.model.dynamics import COUNTS, PLANNED
from crabmse.model.knowledge import Column, Knowledge, Parameters, Settings, bases_of
from crabmse.model.management import POINTS, Management, judged_names, managed
from crabmse.model.names import ASSESSED, GIVEN_TO_RULES, OUTCOMES, RESERVED
from crabmse.model.parts import Belief, Measure, Model, Process, Start, Tree, Value
from crabmse.model.pictures import Picture, Pictures, with_recruit
from crabmse.model.reference import Reference
from crabmse.model.scope import Scope
from crabmse.model.stages import calm, dates, first_state
from crabmse.model.variation import Variation, usual_values
from crabmse.model.year import Rule, Year, one_year

# Rules may read this. A stock that does not estimate it by name offers it if its spawning biomass is of females.
EFFECTIVE = "effective_spawning_biomass"
UNMANAGED = Management()


class Variant(NamedTuple):
    """A stock with every parameter fixed, and its managers. What changes by year or by run has its usual value."""

    model: Model
    nature: Picture
    managers: Picture
    judges: Picture  # whose reference points the outcome is held against
    limit: Amount
    quantities: tuple[str, ...]  # the names known at the end of a year
    scope: Scope
    knowledge: Knowledge | None = None
    assessment: Assessment | None = None
    varying: Mapping[str, Varying] = {}
    changing: "Callable[[], tuple[Variant, Variation]] | None" = None  # the same, with the values of a sketch

    @property
    def processes(self) -> dict[str, Process]:
        return self.nature.processes | data_streams(self.model)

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
        self._as_filed = self.pictures = Pictures(stock)
        if recruitment is not None:  # a fitted curve says nothing of the sizes at which recruits enter
            own = stock.recruitment
            kept = {key: getattr(recruitment, key) or getattr(own, key) for key in ("sizes", "lag_to", "multiplier")}
            stock = with_changes_named(stock.model_copy(update={"recruitment": recruitment.model_copy(update=kept)}))
            self.pictures = Pictures(stock)
        self.stock, self.classes = stock, self.pictures.classes
        self.parameters = Parameters(stock, self._as_filed.stock)
        self._samples_start = bool(sampled_numbers(stock, len(self.classes)))

    def variant(self, settings: Settings, bases: Bases | None = None, by: Management = UNMANAGED) -> Variant:
        """`bases` is the study's word on whose reference points count. Where it is silent, the stock's holds."""
        known = self.parameters.knowledge(settings, bases_of(self.stock, bases, by.assessment is not None))
        nature = self.pictures.at(usual_values(known.nature.values, self.stock.first_year))
        managers, judges = (central_picture(self.pictures_of(each), each) for each in (known.managers, known.limit))
        varying = {each.stream(name): value for each in known[:2] for name, value in each.varying.items()}
        variant = self.assembled(nature, managers, judges, by)._replace(knowledge=known, varying=varying)
        if not (varying or self._samples_start):
            return variant
        return variant._replace(changing=cache(partial(self._changing, variant, known, by)))

    def _changing(self, usual: Variant, known: Knowledge, by: Management) -> tuple[Variant, Variation]:
        variation = Variation(self.stock, len(self.classes), usual.nature.biology.measured)
        branches = {each: each.branch() for each in (self.pictures, self._as_filed)}

        def picture(column: Column) -> Picture:
            return Views(branches[self.pictures_of(column)], column, variation, self.parameters).picture

        nature = picture(known.nature)
        managers = picture(known.managers) if known.managers.varying else usual.managers
        judges = picture(known.limit) if known.limit.varying else usual.judges
        return self.assembled(nature, managers, judges, by)._replace(knowledge=known), variation

    def pictures_of(self, column: Column) -> Pictures:
        return self._as_filed if column.as_filed else self.pictures

    def assembled(self, nature: Picture, managers: Picture, judges: Picture, by: Management = UNMANAGED) -> Variant:
        scope = nature.scope.copy()
        model, quantities = self._observed(nature, managers, judges, scope)
        model = managed(model, self.stock, scope, [*quantities, *COUNTS], by)
        quantities += judged_names(model.judged)
        return Variant(
            model, nature, managers, judges, self._limit(judges, scope), quantities, scope, None, by.assessment
        )

    def as_filed(self) -> Picture:
        return self._as_filed.at(usual_values(self.parameters.values({}), self.stock.first_year))

    def _observed(
        self, nature: Picture, managers: Picture, judges: Picture, scope: Scope
    ) -> tuple[Model, tuple[str, ...]]:
        stock, model, measured = self.stock, nature.model, nature.biology.measured
        errors, mishaps = list(stock.observation.errors), ["quota_not_caught", "not_converged"]
        if clash := [name for name in errors if name in RESERVED]:
            raise InputError(f"observation.errors: the name '{clash[0]}' is taken. Choose another.")
        if clash := [name for name in errors if name in measured]:
            raise InputError(f"observation.errors: '{clash[0]}' is also a measured quantity. Rename one.")
        if managers.biology is not nature.biology:
            believed = managers.biology.model
            model = model._replace(belief=Belief(believed.weight, with_recruit(believed.after, model.recruit)))
        if rule := stock.observation.overfishing:
            with within("observation.overfishing"):
                error = scope.tree("error", rule.error, errors)
                model = model._replace(
                    overfishing=managers.reference.overfishing(error, rule.forecast_with),
                    true_overfishing=judges.reference.overfishing(1.0, rule.forecast_with),
                )
            measured, mishaps = (*measured, *ASSESSED), [*mishaps, "overfishing"]
        estimates = self._estimates(_with_points(scope.copy(), managers, rule is not None), [*measured, *errors])
        if "female" in sexes_in(estimates.get("spawning_biomass", 0.0), nature):
            estimates.setdefault(EFFECTIVE, estimates["spawning_biomass"])
        _with_points(scope, judges, rule is not None)
        for name in words_in([each.formula for each in stock.reported.values()]) & set(POINTS) - scope.known.keys():
            scope.known[name] = getattr(judges.reference, name)
        quantities = [*measured, *OUTCOMES]
        free = [name for name in mishaps if name not in scope.known]
        sums = COUNTS if PLANNED in scope.known else (*COUNTS, PLANNED)
        reported = {}
        for name, each in stock.reported.items():
            if name in (*quantities, *RESERVED) and each.formula != name or name in ("spawning_biomass", "yield"):
                raise InputError(f"reported: the name '{name}' is taken. Choose another.")
            reported[name] = scope.tree(f"reported.{name}", each.formula, [*quantities, *free, *sums])
            quantities.append(name)

        def optional(read: Callable[..., Any], key: str, formula: float | str | None, low: float = 0.0) -> Any:
            return None if formula is None else read(key, formula, low)

        model = model._replace(
            estimates=estimates,
            reported=reported,
            catch_sd=optional(scope.value, "implementation.sd_by_size", stock.implementation.sd_by_size),
            bias=optional(scope.value, "implementation.bias", stock.implementation.bias, -1.0),
            catchability=optional(scope.by_class, "observation.catchability", stock.observation.catchability),
            first_year=stock.first_year and float(stock.first_year),
        )
        return model, tuple(dict.fromkeys([*quantities, *free]))

    def _estimates(self, scope: Scope, known_yearly: list[str]) -> dict[str, Tree]:
        written = self.stock.observation.estimates
        if clash := [name for name in written if name in GIVEN_TO_RULES]:
            raise InputError(f"observation.estimates: every rule is given '{clash[0]}'. Choose another name.")
        return {name: scope.tree(f"observation.estimates.{name}", each, known_yearly) for name, each in written.items()}

    def _limit(self, judges: Picture, scope: Scope) -> Amount:
        written = parse_amount(self.stock.limit)
        if written is not None and written.kind == "pristine":
            return written
        theirs = judges.scope.copy()
        for name in words_in(self.stock.limit) & {"b_msy", "f_msy"} - theirs.known.keys():
            theirs.known[name] = scope.known[name] = getattr(judges.reference, name)
        return Amount(cast(float, theirs.value("limit", self.stock.limit)), "weight")


def _with_points(scope: Scope, picture: Picture, wanted: bool) -> Scope:
    """Let formulas use a picture's f_msy and b_msy, unless the stock has parameters of those names."""
    if wanted:
        scope.known.setdefault("f_msy", picture.reference.f_msy)
        scope.known.setdefault("b_msy", picture.reference.b_msy)
    return scope


def sexes_in(formula: Tree, picture: Picture) -> set[str]:
    """The sexes whose crab count towards a formula of the measured quantities."""
    measures = {
        name: tree for step in picture.model.steps if isinstance(step, Measure) for name, tree in step.formulas.items()
    }
    sexes, waiting = set(), [formula]
    while waiting:
        tree = waiting.pop()
        if isinstance(tree, Call) and tree.name in COUNTS:
            counted = np.flatnonzero(items_of(cast(Value, tree.arguments[0])) != 0.0)
            sexes |= {picture.scope.classes[index].sex for index in counted}
        elif isinstance(tree, Call):
            waiting += tree.arguments
        elif isinstance(tree, str) and tree in measures:
            waiting.append(measures.pop(tree))
    return sexes
