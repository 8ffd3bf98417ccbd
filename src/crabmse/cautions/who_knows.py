"""The table of who knows what, for whatever a study changes, and the notes that are written from it."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from crabmse.building.stock_model import StockModels
from crabmse.cautions.courses import Course, courses_of
from crabmse.cautions.reach import Reach
from crabmse.errors import InputError
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.named import DATES, MANAGERS
from crabmse.inputs.stock import Bases
from crabmse.inputs.study import Simulation
from crabmse.inputs.varying import Varying
from crabmse.parameters.forms import usual_values
from crabmse.parameters.knowledge import Column, Origin, bases_of
from crabmse.plan.estimation_model import assessments_column, fitted_in
from crabmse.plan.grid import Case, Grid

MOST_CASES = 60
MOST_ROWS = 8  # for one parameter. More plain numbers than that share a row
MOST_POINTS = 120  # of a drawn course
# Keys that no assessment reads, and those that managers' forecasts and the limit do not.
ERRORS = (
    "observation.errors",
    "observation.catchability",
    "observation.stand_in",
    "implementation.noise",
    "implementation.bias",
    "implementation.sd_by_size",
    "recruitment.noise",
)
NATURES_OWN = (*ERRORS, "data.", "collapse_below")


class Party(NamedTuple):
    column: Column
    numbers: dict[str, Any]
    courses: dict[str, Course]
    unused: set[str]

    def takes(self, name: str) -> str:
        if name not in self.column.values:
            return "not in its model"
        if name in self.unused:
            return "not used"
        words = str(self.courses[name]) if name in self.courses else f"{self.numbers[name]:.6g}"
        if self.column.origins[name] is Origin.ESTIMATED:
            return "estimated"
        if name in self.column.followed and name in self.courses:
            return f"{words} (overfishing follows its course)"
        return words + " (assumed)" * (self.column.origins[name] is Origin.ASSUMED)


class Known:
    """One case's table."""

    def __init__(self, grid: Grid, index: int) -> None:
        self.index, self.case, self._grid = index, grid.case(index), grid
        self._study, builder, knowledge = grid.study.of_kind(Simulation), self.case.builder, self.case.variant.knowledge
        assert knowledge is not None
        self.nature = self._party(builder.models, knowledge.nature, ())
        self.managers, self.limit = (self._party(builder.models_of(each), each, NATURES_OWN) for each in knowledge[1:])
        self.managers.unused.difference_update(
            self.case.stock.controls, self.case.rule.parameters if self.case.rule else ()
        )
        self.assessment, self.fits_natures_model = None, False
        if self.case.variant.assessment:
            fitted, self.fits_natures_model = fitted_in(self._study, str(self.case.settings["stock"]))
            self.assessment = self._party(fitted.models, assessments_column(self._study, self.case), ERRORS)

    def _party(self, models: StockModels, column: Column, unread: tuple[str, ...]) -> Party:
        numbers = models.scope(usual_values(column.values, models.stock.first_year)).known
        measured = self.case.variant.nature.biology.measured
        readers = self.case.builder.parameters.readers
        unused = {name for name, keys in readers.items() if all(key.startswith(unread) for key in keys)}
        return Party(column, numbers, courses_of(models, column, measured, self._study.spec), unused)

    @cached_property
    def changed(self) -> list[str]:
        """The parameters that the study sets, that vary, or that someone has a value of their own for."""
        filed, given = self.case.builder.parameters.values({}), self._grid.stock_settings(self.index)
        names = [
            name
            for name, value in self.nature.column.values.items()
            if value != filed.get(name) or name in self.nature.courses or {name, MANAGERS + name} & given.keys()
        ]
        if self.assessment:
            origins = self.assessment.column.origins
            names += [name for name in origins if origins[name] in (Origin.ASSUMED, Origin.ESTIMATED)]
            names += self.mistaken_by(self.assessment)
        return [name for name in dict.fromkeys(names) if name not in DATES]

    def row(self, name: str) -> tuple[str, ...]:
        parties = [self.nature, self.managers, *filter(None, [self.assessment]), self.limit]
        return tuple(each.takes(name) for each in parties)

    def mistaken_by(self, party: Party) -> list[str]:
        """The parameters for which it has another value than nature's, in some year or run."""
        shared = [name for name in self.nature.column.values if name in party.column.values and name not in DATES]
        fixed = [
            name for name in shared if party.column.origins[name] is not Origin.ESTIMATED and name not in party.unused
        ]
        return [name for name in fixed if not np.allclose(_values(self.nature, name), _values(party, name), 1e-12, 0)]

    def known_to(self, party: Party) -> list[str]:
        """The facts of nature that the study changes, and that the party takes from nature."""
        parameters, origins = self.case.builder.parameters, party.column.origins
        facts, filed = parameters.of_nature - {*self.case.stock.controls, *DATES}, parameters.values({})
        usual = usual_values(filed, self.case.stock.first_year)
        taken = [name for name in origins if name in facts and origins[name] in (Origin.NATURE, Origin.USUAL)]
        unused = (self.assessment or party).unused
        return [name for name in taken if party.column.values[name] != usual.get(name) and name not in unused]


def _values(party: Party, name: str) -> Any:
    if name not in party.courses:
        return party.numbers[name]
    values = party.courses[name].values
    return np.nan if values is None else values


class WhoKnows:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        indices = list(grid.sample() if grid.cases <= MOST_CASES else grid.one_at_a_time())
        self.cases = [Known(grid, index) for index in indices[:: -(-len(indices) // MOST_CASES)]]

    def table(self) -> dict[str, Any]:
        """As text, with nature's course as points to draw."""
        parties = ["nature", "managers", *["the assessment"] * bool(self.cases[0].assessment), "the limit"]
        names = dict.fromkeys(name for each in self.cases for name in each.changed)
        return {"parties": parties, "rows": [row for name in names for row in self._rows(name)]}

    def _rows(self, name: str) -> Iterator[dict[str, Any]]:
        distinct: dict[tuple[str, ...], list[Known]] = {}
        for each in self.cases:
            if name in each.changed:
                distinct.setdefault(each.row(name), []).append(each)
        is_plain = not any(name in party.courses for each in self.cases for party in (each.nature, each.managers))
        is_named = any(self._where(cases, named_only=True) for cases in distinct.values())
        if is_plain and len(distinct) > 1 and (len(distinct) > MOST_ROWS or not is_named):
            takes = [_listed(list(dict.fromkeys(column))) for column in zip(*distinct, strict=True)]
            yield {"parameter": name, "where": "", "takes": takes, "course": None}
            return
        for takes_, cases in list(distinct.items())[: 3 * MOST_ROWS]:
            course = _points(cases[0].nature.courses.get(name))
            yield {"parameter": name, "where": self._where(cases), "takes": list(takes_), "course": course}

    def _where(self, cases: list[Known], named_only: bool = False) -> str:
        """The labels that set these cases apart from the others."""
        places, parts = [self._grid.places(each.index) for each in cases], []
        for dimension in self._grid.outer:
            labels = [dimension.labels[at] for at in sorted({each[dimension.name] for each in places})]
            is_named = dimension.name in ("scenario", "strategy")
            is_first_alone = self._grid.cases > MOST_CASES and labels == dimension.labels[:1] and not is_named
            if len(labels) < len(dimension.labels) and not is_first_alone and (is_named or not named_only):
                words = _listed([each if isinstance(each, str) else f"{each:g}" for each in labels])
                parts.append(words if is_named else f"{dimension.name} {words}")
        return "; ".join(parts)

    def courses(self) -> Iterator[tuple[str, Varying, Course, str]]:
        """Each that was written: its name, its forms, its values, and the scenarios or strategies that have it."""
        said: dict[tuple[str, str], list[tuple[Known, Party, str]]] = {}
        for each in self.cases:
            for party in (each.nature, each.managers):
                for name, written in party.column.varying.items():
                    if name not in DATES and (party is each.nature or party.column.origins[name] is Origin.MANAGERS):
                        key = party.column.stream(name), f"{written} {party.courses[name]}"
                        said.setdefault(key, []).append((each, party, name))
        for (label, _), found in said.items():
            (_, party, name), where = found[0], self._where([each for each, *_ in found], named_only=True)
            yield label, party.column.varying[name], party.courses[name], where

    def notes(self, reach: Reach) -> Iterator[Caution]:
        yield from self._of_managers(reach)
        if self.cases[0].assessment:
            yield from self._of_assessment()

    def _names(self, found: Any) -> str:
        return _listed(list(dict.fromkeys(name for each in self.cases for name in found(each))))

    def _of_managers(self, reach: Reach) -> Iterator[Caution]:
        who = "Managers and their assessment" if self.cases[0].assessment else "Managers"
        spec, is_assessed = self._grid.study.spec, bool(self.cases[0].assessment)
        stated = all(bases_of(each.case.stock, spec.reference_points_for, is_assessed).managers for each in self.cases)
        if self._knowing_matters(reach):
            names = self._names(lambda each: each.known_to(each.managers)) or "recruitment"
            fix = " To keep theirs as assessed, add `reference_points_for: {managers: assessed}`."
            yield Kind.KNOWLEDGE.caution(
                f"{who} are taken to know the study's changes to the stock ({names}), and to move their reference "
                f"points and forecasts at once. Real managers would not.{fix * (not stated)}"
            )
        if is_assessed:
            return

        def unknown_to_them(each: Known) -> list[str]:
            natural = each.case.builder.parameters.of_nature
            return [name for name in each.mistaken_by(each.managers) if name in each.nature.courses and name in natural]

        if names := self._names(unknown_to_them):
            yield Kind.ASSUMPTION.caution(
                f"Managers do not foresee what varies ({names}). They see its effect on the stock, but their "
                "forecasts and reference points keep to the values under 'Who knows what'."
            )

    def _knowing_matters(self, reach: Reach) -> bool:
        """Whether any result would differ if managers kept to the stock as assessed."""
        tried = set()
        for each in self.cases:
            fitted = "stock" if each.managers.column.as_filed else each.case.settings.get("recruitment", "stock")
            taken, settings = tuple(each.known_to(each.managers)), each.case.settings
            if (taken or fitted != "stock") and (
                key := (taken, fitted, settings["stock"], each.case.rule)
            ) not in tried:
                tried.add(key)
                limit = bases_of(each.case.stock, self._grid.study.spec.reference_points_for).limit
                with suppress(InputError):  # the stock may have no reference points as it stands in its file
                    if reach.differ(each.case, self._grid.case(each.index, Bases(managers="assessed", limit=limit))):
                        return True
        return False

    def _of_assessment(self) -> Iterator[Caution]:
        def mistaken(each: Known) -> list[str]:
            facts = each.case.builder.parameters.of_nature
            return [name for name in each.mistaken_by(each.assessment) if name in facts] if each.assessment else []

        if names := self._names(mistaken):
            yield Kind.ASSUMPTION.caution(
                f"The assessment does not have nature's values of {names}. It can only find their effect in its data."
            )
        if all(each.fits_natures_model for each in self.cases):
            other = "other " * bool(names)
            yield Kind.ASSUMPTION.caution(
                f"The assessment has nature's own model, and the true value of every {other}parameter that it does "
                "not estimate. So it errs less than a real one would."
            )
        unseen = self._names(lambda each: [name for name in mistaken(each) if _moves_the_catch(each.case, name)])
        has_error = any(_catch_has_error(each.case) for each in self.cases)
        faults = ["they have an error"] * has_error + [f"it has the wrong {unseen}"] * bool(unseen)
        if faults:
            yield Kind.ASSUMPTION.caution(
                f"The assessment takes its catch data as exact and whole, though {' and '.join(faults)}."
            )
        else:
            yield Kind.ASSUMPTION.caution("The assessment takes its catch data as exact and whole.")


def _moves_the_catch(case: Case, name: str) -> bool:
    """Whether a parameter sets how much of the catch is recorded, or the take of a fleet that the record leaves out."""
    assert case.variant.assessment is not None
    catch = case.variant.assessment.catch
    keys = [f"data.{catch}.catchability", f"data.{catch}.selectivity"]
    if case.variant.model.sources[catch].counted == "retained":
        keys += [f"fleets.{fleet}.{key}" for fleet in case.stock.fleets for key in ("effort", "catch")]
    return not case.builder.parameters.readers.get(name, set()).isdisjoint(keys)


def _catch_has_error(case: Case) -> bool:
    return bool(case.variant.assessment and case.variant.model.sources[case.variant.assessment.catch].sd)


def _listed(words: list[str], most: int = 8) -> str:
    return ", ".join(words if len(words) <= most else [*words[: most - 1], "...", words[-1]])


def _points(course: Course | None) -> dict[str, list[float]] | None:
    """The mean by year, and the band that holds 90% of the runs."""
    if course is None or course.trend.shape[1] < 2:
        return None
    values = course.trend if course.values is None else course.values
    low, high = np.quantile(values, [0.05, 0.95], axis=0)
    starts = np.unique(np.linspace(0, values.shape[1], MOST_POINTS, endpoint=False).astype(int))
    mean = np.add.reduceat(values.mean(axis=0), starts) / np.diff(starts, append=values.shape[1])
    lines = {"low": np.minimum.reduceat(low, starts), "mean": mean, "high": np.maximum.reduceat(high, starts)}
    return {name: [float(f"{each:.4g}") for each in line] for name, line in lines.items()}
