"""The CSV tables of an imported stock."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np

from crabmse.gmacs.regime import Regime, legal_sizes
from crabmse.gmacs.run import Run
from crabmse.gmacs.survey import COLUMN, main_survey, observed_index


def figure(value: float) -> str:
    """Nine digits keep all that GMACS prints of a rate."""
    return f"{value:.9g}"


def is_one(values: np.ndarray) -> bool:
    return bool(np.allclose(values, 1, rtol=0, atol=1e-7))


def classes(run: Run) -> tuple[np.ndarray, ...]:
    """The sex, maturity, shell and size of each class, as indices, in the order that the stock has them."""
    output = run.output
    cells = product(*map(range, (len(output.sexes), len(output.maturities), len(output.shells), output.sizes)))
    return tuple(np.array([cell for cell in cells if cell[3] < run.data.sizes_by_sex[cell[0]]]).T)


def size_table(run: Run, regime: Regime) -> str:
    biology, breaks = regime.biology, run.output.breaks
    columns = {
        "mature_share": run.control.maturity,
        "legal": legal_sizes(run, regime).shares,
        "molt_probability": biology.molting,
        **({"maturing": biology.maturing} if run.control.terminal_molt else {}),
        "recruit_share": run.recruit_shares * (biology.recruits / biology.recruits.sum())[:, None],
    }
    columns[COLUMN] = main_survey(run).seen
    for gear in regime.gears:
        columns[f"{gear.name}_selectivity"] = gear.selectivity
        if gear.retention.any():
            columns[f"{gear.name}_retention"] = gear.retention
        if not is_one(gear.relative_handling):
            columns[f"{gear.name}_relative_handling"] = gear.relative_handling
    sex, size = np.nonzero(np.arange(run.output.sizes) < np.array(run.data.sizes_by_sex)[:, None])
    keys = {"sex": np.take(run.output.sexes, sex), "lower": breaks[size], "upper": breaks[size + 1]}
    return csv_of(keys | {name: values[sex, size] for name, values in columns.items()})


def class_table(run: Run, regime: Regime, numbers: np.ndarray, old_shell: np.ndarray | None = None) -> str:
    output, (sex, maturity, shell, size) = run.output, classes(run)
    return csv_of(
        {
            "sex": np.take(output.sexes, sex),
            **({"maturity": np.take(output.maturities, maturity)} if len(output.maturities) == 2 else {}),
            **({"shell": np.take(output.shells, shell)} if len(output.shells) == 2 else {}),
            "lower": output.breaks[size],
            "weight": regime.biology.weight[sex, maturity, size],
            "relative_mortality": regime.biology.mortality[sex, maturity, size] / run.base_mortality,
            "numbers": numbers,
            **({} if old_shell is None else {"old_shell_share": old_shell}),
        }
    )


def growth_table(run: Run, regime: Regime) -> str:
    growth, breaks = regime.biology.growth.swapaxes(1, 2), run.output.breaks
    kept = np.arange(run.output.sizes) < np.array(run.data.sizes_by_sex)[:, None]
    sex, start, end = np.nonzero((growth != 0) & kept[:, :, None] & kept[:, None, :])
    sexes = np.take(run.output.sexes, sex)
    return csv_of({"sex": sexes, "from": breaks[start], "to": breaks[end], "probability": growth[sex, start, end]})


def history_table(run: Run) -> str:
    """As in GMACS, a row's recruits enter during its year, and are first counted at the start of the next."""
    recruits = {f"{sex}_recruits": each for sex, each in zip(run.output.sexes, run.biology.recruits.T, strict=True)}
    recruits["recruits"] = run.biology.recruits.sum(axis=1)
    index = observed_index(run, main_survey(run))
    surveys = {"survey": [index.get(year, "") for year in run.output.years]} if index.keys() & {*run.past} else {}
    columns: dict[str, Any] = {
        "year": run.output.years,
        "spawning_biomass": run.spawning_biomass,
        **recruits,
        **surveys,
    }
    return csv_of({name: each[: len(run.past)] for name, each in columns.items()})


def csv_of(columns: Mapping[str, Iterable[float | str]]) -> str:
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    return "".join(",".join(cell if isinstance(cell, str) else figure(cell) for cell in row) + "\n" for row in rows)
