"""Build the operating model from a stock and the values that a study gives its parameters."""

from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError, unknown, within
from crabmse.inputs.formulas import Call
from crabmse.inputs.quantities import Amount, parse_amount
from crabmse.inputs.stock import Bases, Recruitment, Stock, words_in
from crabmse.model.dynamics import COUNTS, PLANNED
from crabmse.model.names import ASSESSED, OUTCOMES, RESERVED
from crabmse.model.parts import Belief, Measure, Model, Process, Start, Tree, Value
from crabmse.model.pictures import Picture, Pictures, Values, with_recruit
from crabmse.model.reference import Reference
from crabmse.model.scope import Scope
from crabmse.model.stages import calm, first_state, seen_by_rules
from crabmse.model.year import Rule, Year, one_year

# Rules may read this. A stock that does not estimate it by name offers it if its spawning biomass is of females.
EFFECTIVE = "effective_spawning_biomass"
_NOT_NATURE = {"title", "description", "sources", "units", "controls", "parameters", "options", "tables", "past"}


class Variant(NamedTuple):
    """A stock with every parameter fixed, and its managers."""

    model: Model
    nature: Picture
    managers: Picture
    judges: Picture  # whose reference points the outcome is held against
    limit: Amount
    quantities: tuple[str, ...]  # the names known at the end of a year
    scope: Scope

    @property
    def processes(self) -> dict[str, Process]:
        return self.nature.processes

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
    def sums(self) -> tuple[str, ...]:
        """The sums over crab that a formula may use at the end of a year."""
        return COUNTS if PLANNED in self.scope.known else (*COUNTS, PLANNED)


class Builder:
    """Makes variants of one stock, perhaps with a fitted recruitment in place of its own."""

    def __init__(self, stock: Stock, recruitment: Recruitment | None = None) -> None:
        self._as_filed = self._pictures = Pictures(stock)
        if recruitment is not None:  # a fitted curve says nothing of the sizes at which recruits enter
            own = stock.recruitment
            kept = {"sizes": recruitment.sizes or own.sizes, "lag_to": recruitment.lag_to or own.lag_to}
            stock = stock.model_copy(update={"recruitment": recruitment.model_copy(update=kept)})
            self._pictures = Pictures(stock)
        self.stock, self.classes = stock, self._pictures.classes
        self._natural = read_by_nature(self._as_filed.stock) | read_by_nature(stock)

    def variant(self, settings: Values, bases: Bases | None = None) -> Variant:
        """`bases` is the study's word on whose reference points count. Where it is silent, the stock's holds."""
        bases, values = bases_of(self.stock, bases), self.values(settings)
        nature = self._pictures.at(values)
        managers = self._assessed(values, with_controls=True) if bases.managers == "assessed" else nature
        judges = self._assessed(values, with_controls=False) if bases.limit == "assessed" else nature
        scope = nature.scope.copy()
        model, quantities = self._managed(nature, managers, judges, scope)
        return Variant(model, nature, managers, judges, self._limit(judges, scope), quantities, scope)

    def values(self, settings: Values) -> dict[str, float | str]:
        """Every parameter: as the study sets it, or else as the chosen options do, or else as the stock has it."""
        values = dict(self.stock.parameters)
        for option, choices in self.stock.options.items():
            choice = settings.get(option, next(iter(choices), ""))
            if choice not in choices:
                raise unknown(option, choice, choices)
            values.update(choices[str(choice)])
        return values | {name: value for name, value in settings.items() if name in values}

    def as_filed(self) -> Picture:
        return self._as_filed.at(self.values({}))

    def _assessed(self, values: Values, *, with_controls: bool) -> Picture:
        """The stock as filed. Only settings that are no fact of nature reach it, such as the spawning ratio.

        No strategy may move the yardstick that it is held against, so the judges do not see the controls.
        """

        def reaches(name: str) -> bool:
            return with_controls if name in self.stock.controls else name not in self._natural

        return self._as_filed.at(self.values({}) | {name: values[name] for name in values if reaches(name)})

    def _managed(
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
        quantities = [*measured, *OUTCOMES]
        free = [name for name in mishaps if name not in scope.known]
        sums = COUNTS if PLANNED in scope.known else (*COUNTS, PLANNED)
        reported = {}
        for name, each in stock.reported.items():
            if name in (*quantities, *RESERVED) and each.formula != name or name in ("spawning_biomass", "yield"):
                raise InputError(f"reported: the name '{name}' is taken. Choose another.")
            reported[name] = scope.tree(f"reported.{name}", each.formula, [*quantities, *free, *sums])
            quantities.append(name)
        by_size = stock.implementation.sd_by_size
        catch_sd = None if by_size is None else scope.number("implementation.sd_by_size", by_size)
        model = model._replace(estimates=estimates, catch_sd=catch_sd, reported=reported)
        return model, tuple(dict.fromkeys([*quantities, *free]))

    def _estimates(self, scope: Scope, known_yearly: list[str]) -> dict[str, Tree]:
        written = self.stock.observation.estimates
        if clash := [name for name in written if name in seen_by_rules()]:
            raise InputError(f"observation.estimates: every rule is given '{clash[0]}'. Choose another name.")
        return {name: scope.tree(f"observation.estimates.{name}", each, known_yearly) for name, each in written.items()}

    def _limit(self, judges: Picture, scope: Scope) -> Amount:
        written = parse_amount(self.stock.limit)
        if written is not None and written.kind == "pristine":
            return written
        theirs = judges.scope.copy()
        for name in words_in(self.stock.limit) & {"b_msy", "f_msy"} - theirs.known.keys():
            theirs.known[name] = scope.known[name] = getattr(judges.reference, name)
        return Amount(theirs.number("limit", self.stock.limit), "weight")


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
            counted = np.flatnonzero(np.asarray(tree.arguments[0]))
            sexes |= {picture.scope.classes[index].sex for index in counted}
        elif isinstance(tree, Call):
            waiting += tree.arguments
        elif isinstance(tree, str) and tree in measures:
            waiting.append(measures.pop(tree))
    return sexes


def bases_of(stock: Stock, study: Bases | None) -> Bases:
    """The study's choice, or else the stock's. None means that neither says, and stands for `nature`."""
    own, study = stock.reference_points_for or Bases(), study or Bases()
    return Bases(managers=study.managers or own.managers, limit=study.limit or own.limit)


def read_by_nature(stock: Stock) -> set[str]:
    """The names that the stock's dynamics use, directly or through other parameters."""
    names = words_in(stock.model_dump(exclude=_NOT_NATURE | {"reference_points", "limit", "reported"}))
    chosen = [values for choices in stock.options.values() for values in choices.values()]
    while True:
        formulas = [values.get(name) for values in (stock.parameters, *chosen) for name in names]
        if words_in(formulas) <= names:
            return names
        names |= words_in(formulas)


def settable(stock: Stock) -> list[str]:
    """The names that a study may set."""
    chosen = [name for choices in stock.options.values() for values in choices.values() for name in values]
    return list(dict.fromkeys([*stock.parameters, *stock.options, *chosen]))
