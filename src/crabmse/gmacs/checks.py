"""The import checks itself, by loading the files that it writes and running them through the model."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from crabmse.building.builder import Builder
from crabmse.errors import InputError, within
from crabmse.gmacs import folder
from crabmse.gmacs.regime import fleet_f, historical_regime, reference_regime
from crabmse.gmacs.run import Run
from crabmse.gmacs.stock_file import PRINTED, LastFishery, stock_files
from crabmse.gmacs.strategy import Added, Strategy, years_of
from crabmse.gmacs.tables import classes
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.stock import ReferencePoints, Stock
from crabmse.inputs.stock_files import load_stock
from crabmse.model.operating_model import Conditions, Population, pass_through
from crabmse.model.parts import Measure, Molt

PROJECTION_TOLERANCE = 1e-3
REFERENCE_TOLERANCE = 0.01
JUDGED = ("f_msy", "b_msy", "ofl")
SMALL_CLASS = 1e-3  # of the largest; smaller classes are judged against that, since rounding rules them


class Projected(NamedTuple):
    """Relative errors in one historical year."""

    year: int
    numbers: float  # in the worst class, a year later
    spawning_biomass: float


def loaded(files: Mapping[str, str]) -> Stock:
    with TemporaryDirectory() as place:
        for name, text in files.items():
            Path(place, name).write_text(text, encoding="utf-8")
        return load_stock(Path(place, "stock.yaml"))


class Year:
    """One historical year as a stock, divided where GMACS prints its numbers."""

    def __init__(self, run: Run, year: int) -> None:
        regime = historical_regime(run, year)
        self.printed = run.numbers[run.output.years.index(year)][classes(run)]
        self.effort, self.conditions = regime.directed_f, Conditions(recruits=regime.biology.recruits.sum())
        with within(f"{run.path}: its rates for {year} do not make a valid stock"):
            stock = loaded(stock_files(run, regime, self.printed, mark_printing=True))
            # One year's rates need not have reference points, and none is used.
            stock = stock.model_copy(update={"reference_points": ReferencePoints(f_msy=1, b_msy=1)})
            self.steps = Builder(stock).variant({}).model.after
        self.mark = next(i for i, s in enumerate(self.steps) if isinstance(s, Measure) and PRINTED in s.formulas)

    def through(self, numbers: np.ndarray, part: slice = slice(None)) -> Population:
        return pass_through(self.steps[part], Population.of(numbers), self.effort, self.conditions)


def numbers_at_start(run: Run, year: int) -> np.ndarray:
    if run.data.numbers_season == 0:
        return run.numbers[year - run.output.years[0]][classes(run)]
    before = Year(run, year - 1)
    return np.asarray(before.through(before.printed, slice(before.mark, None)).numbers)


def fishery_of(run: Run, last: int) -> LastFishery:
    """The directed fishery of a year, which managers know of in the next."""
    regime = historical_regime(run, last)
    caught = Year(run, last).through(numbers_at_start(run, last)).retained
    sex, maturity, _, size = classes(run)
    effort = fleet_f(run, range(last, last + 1))[run.projection.directed].sum()
    return LastFishery(
        float(effort), float(regime.biology.weight[sex, maturity, size] @ caught) * _recorded_over_fitted(run, last)
    )


def _recorded_over_fitted(run: Run, year: int) -> float:
    """Of the directed fleets' retained catch, which the run fits only within its error."""
    directed = {
        name for name, is_directed in zip(run.output.fleets, run.projection.directed, strict=True) if is_directed
    }
    with suppress(InputError):
        columns = [
            run.output.column("Catch_fit_summary", name) for name in ("Year", "Fleet", "Type", "Catch", "Predicted")
        ]
        rows = [
            folder.numbers(list(row[3:]), "a catch")
            for row in zip(*columns, strict=True)
            if (row[0], row[2].lower()) == (str(year), "retained") and row[1] in directed
        ]
        recorded, fitted = np.sum([np.zeros(2), *rows], axis=0)
        return float(recorded / fitted) if recorded > 0 and fitted > 0 else 1.0
    return 1.0


def old_shell_shares(run: Run, last: int) -> np.ndarray:
    """By class: of the crab at the end of a year, those that did not molt in it."""
    year, numbers, (sex, maturity, _, size) = Year(run, last), numbers_at_start(run, last), classes(run)
    molting = run.biology.molting[run.output.years.index(last), sex, size] * (
        maturity == 1 if run.control.terminal_molt else 1
    )
    steps = [Molt((np.diag(1 - molting),)) if isinstance(step, Molt) else step for step in year.steps]
    old = pass_through(steps, Population.of(numbers), year.effort, Conditions(recruits=0.0)).numbers
    return np.clip(np.asarray(old) / np.maximum(year.through(numbers).numbers, 1e-300), 0, 1)


def history_means(run: Run, strategy: Strategy) -> dict[str, float]:
    """The strategy's own measures of each year's numbers. Shell is left as the run has it."""
    spans = {name: years_of(mean, run) for name, mean in strategy.means.items()}
    wanted = {mean.of: strategy.measure[mean.of] for mean in strategy.means.values()}
    plain = Added(strategy.model_copy(update={"measure": wanted, "estimates": {}, "means": {}}))
    first = run.output.years[0] + bool(run.data.numbers_season)  # the first whose start is known
    files = stock_files(run, reference_regime(run), numbers_at_start(run, run.output.years[-1]), added=plain)
    before = Builder(loaded(files)).variant({}).model.before
    years = {max(year, first) for span in spans.values() for year in span}
    measured = {
        year: pass_through(before, Population.of(numbers_at_start(run, year)), 0.0, Conditions()).measured
        for year in years
    }
    return {
        name: float(np.mean([float(measured[max(year, first)][strategy.means[name].of]) for year in span]))
        for name, span in spans.items()
    }


def check_history(run: Run) -> list[Projected]:
    """Project the last year with a directed fishery, and the year whose growth the stock takes."""
    years = run.output.years[1:-1] if run.data.numbers_season else run.output.years
    if not years:
        raise InputError(f"{run.path}: has too few years to check the import against. Print numbers in season 1.")
    directed = run.fishery.f[run.rows(years)][:, :, run.projection.directed]
    latest = max((year for year, f in zip(years, directed, strict=True) if f.any()), default=years[-1])
    growth = min(max(run.projection.growth_year, years[0]), years[-1])
    return [_project(run, year) for year in dict.fromkeys((latest, growth))]


def _project(run: Run, year: int) -> Projected:
    stock = Year(run, year).through(numbers_at_start(run, year))
    numbers = np.asarray(stock.numbers)
    if run.data.numbers_season:
        following = Year(run, year + 1)
        numbers = np.asarray(following.through(numbers, slice(following.mark)).numbers)
    row = run.output.years.index(year)
    theirs, ours = run.numbers[row + 1], np.zeros(run.numbers.shape[1:])
    ours[classes(run)] = numbers
    with np.errstate(all="ignore"):
        errors = np.abs(ours - theirs) / np.maximum(theirs, SMALL_CLASS * theirs.max())
        biomass_error = abs(stock.measured["spawning_biomass"] / run.spawning_biomass[row] - 1)
    worst = np.unravel_index(errors.argmax(), errors.shape)
    if not errors[worst] <= PROJECTION_TOLERANCE:
        sex, size = run.output.sexes[worst[0]], run.output.breaks[worst[3]]
        miss = f"the number of {sex}s from {size:g} mm by {errors[worst]:.2%}"
    elif not biomass_error <= PROJECTION_TOLERANCE:
        miss = f"spawning biomass by {biomass_error:.2%}"
    else:
        return Projected(year, float(errors[worst]), float(biomass_error))
    raise InputError(
        f"{run.path}: the self-check failed. Projecting {year} with the run's own rates misses {miss} (the limit is "
        f"{PROJECTION_TOLERANCE:.1%}). Either the input files are not those of this output, or the run uses an "
        "option that is not supported. Run GMACS again in this folder; if that does not help, report the run."
    )


def reference_warnings(run: Run, ours: Mapping[str, float]) -> Iterator[Caution]:
    printed = run.points.values
    if run.points.missing_because:
        yield Kind.IMPORT.caution(run.points.missing_because)
    # What fixed fleets retain is in GMACS's retained OFL, but is no part of a quota here.
    shared = not run.fishery.retention[:, :, np.logical_not(run.projection.directed)].any()
    # With the fishery closed, both OFLs are zero but for rounding. GMACS prints the retained one to four decimals.
    rounding = {"ofl": 1e-8 * ours["b_msy"], "retained_ofl": 1e-8 * ours["b_msy"] + 5e-5 * run.units.tonnes}
    for name in (*JUDGED, "retained_ofl") if shared else JUDGED:
        theirs = printed.get(name, np.nan)
        if np.isnan(theirs):
            continue
        if not abs(ours[name] - theirs) <= max(REFERENCE_TOLERANCE * theirs, rounding.get(name, 0)):
            yield Kind.IMPORT.caution(
                f"{name} is {ours[name]:.6g} in this stock but {theirs:.6g} in GMACS, more than "
                f"{REFERENCE_TOLERANCE:.0%} apart. Do not base advice on the stock until you know why. "
                "First check that the projection file is the one that the run was made with."
            )
