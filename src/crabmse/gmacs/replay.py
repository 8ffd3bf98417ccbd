"""The run's last years as tables for `advise` and `monitor`, and what they show of recent practice."""

from pathlib import Path
from typing import Any

import numpy as np

from crabmse.building.builder import Variant
from crabmse.conclusions.quota import LONGEST, Procedure
from crabmse.gmacs.checks import fishery_of, numbers_at_start, old_shell_shares
from crabmse.gmacs.run import Run
from crabmse.gmacs.strategy import Added
from crabmse.gmacs.survey import main_survey, observed_index
from crabmse.gmacs.tables import classes, csv_of
from crabmse.inputs.classes import checked_table
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.rule import find_rule
from crabmse.inputs.stock import Stock
from crabmse.inputs.study import Simulation

REPLAYED, PRACTISED = 10, 3  # years


def replay_table(run: Run, variant: Variant, added: Added | None) -> str:
    years = run.past[2:][-REPLAYED - 1 :]
    output, stock_classes = run.output, variant.scope.classes
    has_added_shell = bool(added and added.old_shell is not None)
    places = {
        (output.sexes[sex], output.maturities[maturity], output.shells[shell], output.breaks[size]): at
        for at, (sex, maturity, shell, size) in enumerate(zip(*classes(run), strict=True))
    }
    own = [
        places[
            each.sex,
            each.maturity or output.maturities[0],
            output.shells[0] if has_added_shell or not each.shell else each.shell,
            min(output.breaks, key=lambda edge: abs(edge - each.lower)),
        ]
        for each in stock_classes
    ]
    shells = np.array([each.shell for each in stock_classes])

    def numbers(year: int) -> np.ndarray:
        found = numbers_at_start(run, year)[own]
        if not has_added_shell:
            return found
        old = old_shell_shares(run, year - 1)[own]
        return found * np.select([shells == "new", shells == "old"], [1 - old, old], 1.0)

    fisheries = [fishery_of(run, year) for year in years]
    columns = {
        "year": years,
        "catch": [each.catch for each in fisheries],
        "effort": [each.effort for each in fisheries],
    }
    by_class = np.transpose([numbers(year) for year in years])
    return csv_of(columns | {f"numbers_{at}": each for at, each in enumerate(by_class, start=1)})


def later_table(run: Run) -> str:
    """What really happened from the stock's first year on."""
    index, last = observed_index(run, main_survey(run)), run.output.years[-1]
    years = range(run.start, max(last, *index) + 1 if index else last + 1)
    catches = [fishery_of(run, year).catch if year <= last else "" for year in years]
    surveys = {"survey": [index.get(year, "") for year in years]} if index.keys() & set(years) else {}
    return csv_of({"year": years, "catch": catches, **surveys})


def recent_practice(stock: Stock, settings: dict[str, Any]) -> float | None:
    """The median of the last years' catches, each over what the rule gives for it. None if that is nothing."""
    name = settings["rule"]
    spec = Simulation.model_construct(stock="stock", parameters=settings, years=LONGEST, replicates=2)
    procedure = Procedure(
        Resolved("import", "the imported stock", spec, {"stock": stock}, {name: find_rule(name, Path())})
    )
    catches = checked_table(stock.replay or {}, ())["catch"][1:][-PRACTISED:]
    shares = [
        catch / each.quota for catch, each in zip(catches, procedure.replayed(PRACTISED), strict=True) if each.quota
    ]
    return float(np.median(shares)) if shares else None
