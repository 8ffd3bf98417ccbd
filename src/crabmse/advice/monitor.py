"""Whether new data show that nature has left the range that a study tested: exceptional circumstances."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from crabmse.advice.alarm import Alarm, quantiles
from crabmse.advice.answer import Answer
from crabmse.advice.futures import Futures
from crabmse.advice.monitor_page import findings_of, write_monitor_page
from crabmse.advice.new_data import ByYear, read_by_year
from crabmse.conclusions.strategy import name_of, strategy_named
from crabmse.errors import InputError
from crabmse.inputs.cautions import Caution, Kind, by_rank
from crabmse.inputs.data import Source
from crabmse.inputs.stock import Stock
from crabmse.model.parts import observed_name
from crabmse.plan.by_year import catch_is_counted
from crabmse.plan.grid import Grid
from crabmse.report.findings import Findings
from crabmse.report.wording import figure, listed

CATCH, QUOTA = "catch", "quota"
WRONG_UNIT = 100.0  # a factor between a datum and the futures' median
FEWEST_FALSE_ALARMS = 20  # among the futures, for their rate to be known


def monitored(
    results: xr.Dataset, table: Path, strategy: str | None, rate: float, until: int | None, out: Path | None
) -> Answer:
    if not 0 < rate < 0.5:
        raise InputError(f"--false-alarms: {rate:g} must be a share between 0 and 0.5. For 5%, write 0.05.")
    found = Findings(results)
    study = found.problem.study
    stock, first = study.stock(), study.first_year or 1
    if study.first_year is None and any(each.first_year for each in study.prepared.values()):
        raise InputError(f"{study.origin}: its stocks start in different years. Monitor a study of one.")
    years = range(first, first + study.spec.years)
    data = _read(table, list(study.prepared.values()), years)
    catches, quotas = data.pop(CATCH, {}), data.pop(QUOTA, {})
    newest = max(max(each) for each in data.values())
    if until is not None and not newest <= until <= years[-1]:
        raise InputError(
            f"--until: {until} must be from the last data, {newest}, to the study's last year, {years[-1]}."
        )
    last = until or newest
    looks = {name: [*each, *_later_years(stock.data[name], each, newest, last)] for name, each in data.items()}
    fished = range(first, max(each[-1] + stock.data[name].is_of_fishery for name, each in looks.items()))
    known = {*catches, *quotas, *study.spec.fixed_catches, *study.spec.fixed_quotas}
    left_to_rule = [year for year in fished if year not in known]

    index = _strategy(found, strategy, needs_rule=bool(left_to_rule))
    quotas_in_t = {year: f"{each!r} t" for year, each in quotas.items()}
    given: Any = {"fixed_catches": catches, "fixed_quotas": quotas_in_t}
    futures = Futures(found, index, list(data), given, last, bool(left_to_rule))

    def shown(scenario: int | None = None) -> dict[str, np.ndarray]:
        return {name: futures.runs(observed_name(name), each, scenario) for name, each in looks.items()}

    alarm = Alarm(shown(), futures.weights, rate)
    indicators = {name: _indicator(name, stock, data[name], each, futures, alarm) for name, each in shown().items()}
    uncaught = _check_catches(table, stock, {year: catches[year] for year in catches if year in fished}, futures)
    _check_units(table, indicators)
    alarms = [
        year for each in indicators.values() for year, out_ in zip(each["year"], each["outside"], strict=True) if out_
    ]
    answer = Answer(
        title=f"{study.spec.title or stock.title}: new data to {newest}",
        exceptional=bool(alarms),
        first_alarm=min(alarms, default=None),
        false_alarms=rate,
        until=last,
        threshold=alarm.threshold,
        indicators=indicators,
        power={
            found.scenario_name(at): float(alarm.sounds(shown(at)).mean())
            for at in np.flatnonzero(found.problem.tests).tolist()
        },
        strategy=name_of(found, index),
        runs=len(futures.weights),
    )
    cautions = [*uncaught, *_cautions(answer, found, [year for year in left_to_rule if year < newest])]
    answer |= {"findings": list(findings_of(answer, first)), "warnings": [each.text for each in by_rank(cautions)]}
    if out is not None:
        answer["page"] = str(write_monitor_page(out, answer, results, table))
    return answer


def _read(table: Path, stocks: list[Stock], years: range) -> dict[str, ByYear]:
    sources = {name: each for name, each in stocks[0].data.items() if all(name in other.data for other in stocks)}
    usable = [name for name, each in sources.items() if each.sample_size is None and name not in (CATCH, QUOTA)]
    if not usable:
        raise InputError(
            "the study's stock has no survey or catch rate to monitor. Add one under its `data`, and run it again."
        )
    data = read_by_year(table, list(dict.fromkeys([*sources, CATCH, QUOTA])), years)
    for name in sorted(data.keys() - {*usable, CATCH, QUOTA}):
        raise InputError(f"{table}: {name} is a composition, and has no total to monitor. Remove the column.")
    if data.keys().isdisjoint(usable):
        raise InputError(
            f"{table}: has no value of {' or '.join(usable)}, and the catch alone shows nothing. Add a column."
        )
    catch = sources.get(CATCH)
    if (
        CATCH in data
        and catch
        and (catch.count != "landed" or catch.formula or (catch.selectivity, catch.catchability) != (1, 1))
    ):
        raise InputError(
            f"{table}: the stock's `catch` is not simply what is landed. Give that in t, in a column `quota`."
        )
    return data


def _later_years(source: Source, given: ByYear, newest: int, last: int) -> range:
    """Those in which more data are expected: as often as they have come, or as the stock has them."""
    every = int(source.every) if isinstance(source.every, float) else 1
    return (
        range(max(max(given) + every, newest + (not source.is_of_fishery)), last + 1, every)
        if last > newest
        else range(0)
    )


def _strategy(found: Findings, name: str | None, *, needs_rule: bool) -> int:
    """Where the study recommends none, that in force. Where every catch is known, only the controls matter."""
    if name is None and found.recommended is None:
        if found.in_force is not None:
            return found.in_force
        grid = Grid(found.problem.study)
        if not needs_rule and not any(
            grid.is_of_stock(key) for each in grid.dimensions if each.chosen for key in each.sets - {"rule"}
        ):
            return found.best
    return strategy_named(found, name)


def _indicator(
    name: str, stock: Stock, data: ByYear, runs: np.ndarray, futures: Futures, alarm: Alarm
) -> dict[str, Any]:
    observed, source = np.array([list(data.values())]), stock.data[name]
    low, middle, high = quantiles(runs[:, : len(data)], futures.weights, [0.05, 0.5, 0.95]).tolist()
    scores = alarm.scores(name, observed)[0]
    outside = np.abs(scores).max(axis=0) > alarm.threshold
    is_an_index = source.formula or source.catchability != 1
    return {
        "exceptional": bool(outside.any()),
        "units": "the index's own" if is_an_index else "t" if source.biomass else "thousands of crab",
        "year": list(data),
        "observed": list(data.values()),
        "low": low,
        "median": middle,
        "high": high,
        "level_score": scores[0].tolist(),
        "change_score": scores[1].tolist(),
        "outside": outside.tolist(),
    }


def _check_units(table: Path, indicators: dict[str, Any]) -> None:
    """A stock can fall that far in time, but not rise so, nor have done so by its first datum."""
    for name, each in indicators.items():
        pairs = [
            (year, value, median)
            for year, value, median in zip(each["year"], each["observed"], each["median"], strict=True)
            if value and median
        ]
        for at, (year, value, median) in enumerate(pairs):
            fell_at_once = value / median < (pairs[at - 1][1] / pairs[at - 1][2] if at else 1.0) / WRONG_UNIT
            if fell_at_once or value > WRONG_UNIT * max(each["high"]):
                raise InputError(
                    f"{table}: {name} is {figure(value)} in {year}, where the study expects about "
                    f"{figure(median, 2)}. That looks like a wrong unit. Give it in "
                    f"{each['units']}{' units' * each['units'].endswith('own')}."
                )


def _check_catches(table: Path, stock: Stock, catches: ByYear, futures: Futures) -> list[Caution]:
    if not any(catches.values()):
        return []
    quantity, units = ("yield_numbers", "thousands of crab") if catch_is_counted(stock) else ("yield", "t")
    wanted, taken = np.array(list(catches.values())), futures.runs(quantity, list(catches))
    for year, catch, most in zip(catches, wanted, taken.max(axis=0), strict=True):
        if catch > 10 * most:
            raise InputError(
                f"{table}: the catch of {year} is {figure(catch)}, but in no future can the fleet take more than "
                f"{figure(most, 2)}. That looks like a wrong unit. Give it in {units}."
            )
    cautions = []
    usual = float(np.median(futures.runs("spawning_biomass", list(catches)[:1])))
    if taken.size and futures.runs("yield", list(catches)).max() < usual / WRONG_UNIT / 20:
        cautions.append(
            Kind.SLIP.caution(
                f"The catches are tiny beside a spawning biomass of {figure(usual, 2)} t. Check their unit: they are "
                f"read as {units}."
            )
        )
    if (short := float(np.average((taken < 0.99 * wanted).any(axis=1), weights=futures.weights))) > 0.05:
        cautions.append(
            Kind.UNRELIABLE.caution(
                f"In {short:.0%} of the futures the fleet could not have taken the real catches, which are read as "
                f"{units}. Those futures keep what it could take."
            )
        )
    return cautions


def _cautions(answer: Answer, found: Findings, left_to_rule: list[int]) -> Iterator[Caution]:
    for name, each in answer.indicators.items():
        if each["outside"][0] and each["year"][0] <= (found.problem.study.first_year or 1) + 1:
            yield Kind.SLIP.caution(
                f"{name} is outside the range from its first value on. Check that it has the stock's definition, and "
                f"its unit ({each['units']})."
            )
    if left_to_rule:
        yield Kind.ASSUMPTION.caution(
            f"The table has no catch for {listed(list(map(str, left_to_rule)))}, so there the futures take what "
            f"{answer.strategy} gives. Add the real catches, with 0 for a closure."
        )
    if answer.runs * answer.false_alarms < FEWEST_FALSE_ALARMS:
        yield Kind.UNRELIABLE.caution(
            f"With only {answer.runs:,} futures, the rate of false alarms is not as exact as stated."
        )
    yield from (each for each in found.spec.cautions if each.kind is Kind.HINDSIGHT)
