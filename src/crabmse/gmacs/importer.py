"""From a run's folder to a stock's folder."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from crabmse.building.builder import Builder, Variant
from crabmse.errors import within
from crabmse.gmacs.checks import (
    JUDGED,
    Projected,
    check_history,
    fishery_of,
    history_means,
    loaded,
    numbers_at_start,
    old_shell_shares,
    reference_warnings,
)
from crabmse.gmacs.notes import assumed, carried, cautions
from crabmse.gmacs.regime import reference_regime
from crabmse.gmacs.replay import later_table, recent_practice, replay_table
from crabmse.gmacs.run import FEWEST_PAST_YEARS, Run, read_run
from crabmse.gmacs.split import SPLIT, read_shares, split_files
from crabmse.gmacs.starter import Starter, rule_in_force
from crabmse.gmacs.stock_file import first_year_of, stock_files
from crabmse.gmacs.strategy import Added, Strategy, check_suits, find_strategy, strategy_in_words
from crabmse.gmacs.survey import COLUMN
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.stock import words_in
from crabmse.kinds.reference_points import DESCRIBED
from crabmse.projects.starter import schema_files
from crabmse.projects.stock_files import check_is_free, write_folder

OVERFISHED = 0.5  # of B_MSY
NOTABLE_SCALE = 0.1
COMPARED = ("f_msy", "b_msy", "ofl", "retained_ofl", "f_ofl", "status")


def import_run(
    run_folder: Path,
    out: Path,
    biomass_unit: str | None = None,
    strategy_name: str | None = None,
    first_year: int | None = None,
    areas: Path | None = None,
) -> xr.Dataset:
    """Write the stock and its starter study into `out`, and return the import's checks.

    Reference points have the dimension `source` (crabmse, gmacs), and projection errors the dimension `year`.
    The attributes `carried`, `assumed`, `checked` and `warnings` are JSON lists of sentences.
    """
    check_is_free(out)
    strategy = find_strategy(strategy_name) if strategy_name else None
    run = read_run(run_folder, biomass_unit).starting_in(first_year)
    shares = read_shares(areas, run) if areas else None
    if strategy:
        check_suits(strategy, run)
    regime = reference_regime(run)
    projected = check_history(run)
    numbers = numbers_at_start(run, run.start)
    with within(f"{run.path}: the imported stock"):
        added = None if strategy is None else _added(strategy, run)
        variant = Builder(loaded(stock_files(run, regime, numbers, added=added))).variant({})
        points = at_start = variant.reference.summary(variant.start.numbers)
        if run.earlier_start:  # GMACS prints its reference points for the end of the run
            end = Builder(loaded(stock_files(run, regime, numbers_at_start(run, run.output.years[-1] + 1)))).variant({})
            points = end.reference.summary(end.start.numbers)
    # A fleet that fully selects only the largest crab can have an F_MSY far above the usual ceiling of 10.
    max_f = max(10, math.ceil(2 * points["f_msy"]))
    found = [*reference_warnings(run, points), *cautions(run, regime)]
    notes = {
        "warnings": [each.text for each in found],
        "carried": list(carried(run, regime)),
        "assumed": [*assumed(run, max_f, strategy is not None), *(strategy_in_words(added, run) if added else ())],
        "checked": _checked(run, projected, points),
    }
    is_depleted = bool(min(at_start["status"], run.spawning_biomass[len(run.past) - 1] / points["b_msy"]) < OVERFISHED)
    files = stock_files(run, regime, numbers, notes, max_f=max_f, last=fishery_of(run, run.start - 1), added=added)
    share = None
    if len(run.past) >= FEWEST_PAST_YEARS and first_year_of(run):
        files["stock.yaml"] += "replay: replay.csv   # the last years, for `crabmse advise --replay`\n"
        files["replay.csv"] = replay_table(run, variant, added)
        share = recent_practice(loaded(files), rule_in_force(run, strategy))
    if run.earlier_start:
        files["later.csv"] = later_table(run)
    starter = Starter(
        run,
        regime,
        strategy,
        [*found, *_about_the_rule(variant, strategy), *[SPLIT] * bool(shares)],
        share,
        points["b_msy"],
    )
    files |= starter.files(is_depleted)
    if shares:
        files = split_files(files, shares, [each.sex for each in variant.scope.classes])
        with within(areas):
            Builder(loaded(files)).variant({})
    write_folder(out, files | schema_files())
    return _dataset(run, projected, points, notes)


def _added(strategy: Strategy, run: Run) -> Added:
    if strategy.needs_shell and len(run.output.shells) == 1:
        return Added(strategy, history_means(run, strategy), old_shell_shares(run, run.start - 1))
    return Added(strategy, history_means(run, strategy))


def _about_the_rule(variant: Variant, strategy: Strategy | None) -> Iterator[Caution]:
    if strategy and COLUMN in words_in([strategy.columns, strategy.measure]):
        known = variant.scope.known
        legal = variant.start.numbers * known["is_legal"] * known["weight"]
        seen = float(legal @ known[COLUMN] / legal.sum())
        if abs(seen - 1) > NOTABLE_SCALE:
            yield Kind.CHOICE.caution(
                "The rule in force reads the survey's scale, as the state's quota code does. There legal males are "
                f"{seen:.0%} of the model's, so on the model's own scale its quotas would be "
                f"{'larger' if seen < 1 else 'smaller'}."
            )
    if strategy and strategy.caution:
        yield Kind.CHOICE.caution(strategy.caution)


def _checked(run: Run, projected: list[Projected], points: Mapping[str, float]) -> list[str]:
    sentences = [
        f"Projecting {each.year} with the run's own rates gives its next numbers to a relative error of "
        f"{each.numbers:.1e} in the worst class, and its spawning biomass to {each.spawning_biomass:.1e}."
        for each in projected
    ]
    printed = run.points.values
    pairs = [f"{name} {points[name]:.6g} (GMACS {printed[name]:.6g})" for name in JUDGED if name in printed]
    return sentences + [f"As imported: {', '.join(pairs)}."] * bool(pairs)


def _dataset(
    run: Run, projected: list[Projected], points: Mapping[str, float], notes: Mapping[str, list[str]]
) -> xr.Dataset:
    years, numbers, biomass = map(list, zip(*projected, strict=True))
    checks = xr.Dataset(
        coords={"source": ["crabmse", "gmacs"], "year": years},
        attrs={"title": run.name, "gmacs_version": run.output.version, "tier": run.projection.tier}
        | {name: json.dumps(sentences) for name, sentences in notes.items()},
    )
    for name in COMPARED:
        described = dict(zip(("units", "long_name"), DESCRIBED[name], strict=True))
        checks[name] = ("source", [points[name], run.points.values.get(name, np.nan)], described)
    for name, errors, long_name in (
        ("numbers_error", numbers, "Largest relative error in a class's numbers after projecting one year"),
        ("spawning_biomass_error", biomass, "Relative error in that year's spawning biomass"),
    ):
        checks[name] = ("year", errors, {"units": "1", "long_name": long_name})
    return checks
