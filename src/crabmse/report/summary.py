"""The parts of a report's first two pages: its picture, its assumptions and its table of leading strategies."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crabmse.conclusions.problem import Limit
from crabmse.gather.metrics import WORST_AREA
from crabmse.report.display import IN_BARS, shown_units, title, with_units
from crabmse.report.findings import Findings
from crabmse.report.wording import counted, to_its_error


def years_in_words(found: Findings) -> str:
    window, first = found.spec.counted_years, found.problem.study.first_year
    start, stop = window.start + (first or 1), window.stop + (first or 1) - 1
    return f"{start}-{stop}" if first else f"years {start:,} to {stop:,}"


def scope_in_words(found: Findings) -> str:
    scenarios = f" and {counted(found.scenarios, 'scenario')}" * (found.scenarios > 1)
    quota = " The quota is the rule's on the stock as assessed." * bool(found.today)
    return (
        f"Averages over {years_in_words(found)}, "
        f"{counted(found.spec.replicates, 'simulated future')}{scenarios}.{quota}"
    )


def named_strategies(found: Findings) -> dict[str, str]:
    """What the names of the leading strategies stand for."""
    settings = dict(filter(None, map(found.settings_of, found.leading())))
    return {name[:1].upper() + name[1:]: f"{text[:1].upper()}{text[1:]}." for name, text in settings.items()}


def _is_recommended(found: Findings, index: int) -> bool:
    is_clear = not found.all_are_tied or found.recommended != found.best
    return is_clear and index == found.recommended


def _standing(found: Findings, index: int) -> str:
    return "chosen" if _is_recommended(found, index) else "fit" if found.flat("feasible")[index] else "broken"


class Bars(NamedTuple):
    heading: str
    values: list[float]
    texts: list[str]
    least_full: float = 0.0  # a share's bar is full at 10% or more, so that a trifle never looks large


def pictured(found: Findings) -> list[int]:
    return found.leading(2 if found.is_open else 4, 1)


def picture(found: Findings) -> dict[str, Any]:
    """Bars, each from zero: of yield, closures and risk, and of whatever else decides the choice."""
    rows, aim = pictured(found), found.spec.decision.aim
    limits = {each.metric: each for each in found.stated_limits}
    deciding = ["sd_yield"] if aim == "objective" else [aim]
    names = ["mean_yield", *deciding, *(["closed", "prob1"][: max(3 - len(limits), 1)]), *limits]
    names += [WORST_AREA] * (WORST_AREA in found.results)
    names += ["early_yield", "early_prob1"] * ("first_years" in found.results.attrs)
    columns = [_quota_bars(found, rows)] if found.today else []
    columns += [_metric_bars(found, name, limits.get(name), rows) for name in dict.fromkeys(names)]

    def bar(column: Bars, place: int) -> dict[str, Any]:
        full = max(column.least_full, *np.nan_to_num(column.values, posinf=0)) or 1
        return {"text": column.texts[place], "width": np.clip(100 * np.nan_to_num(column.values[place]) / full, 0, 100)}

    lines = [
        {"name": found.marked_name(row), "standing": _standing(found, row), "bars": [bar(each, at) for each in columns]}
        for at, row in enumerate(rows)
    ]
    return {"headings": [each.heading for each in columns], "rows": lines}


def _quota_bars(found: Findings, rows: list[int]) -> Bars:
    assert found.today is not None
    quotas = [found.today.quota(row) for row in rows]
    texts = [with_units(float(f"{each:.3g}"), "t", found.weight, 3).removesuffix(f" {found.weight}") for each in quotas]
    return Bars(f"Quota in {found.today.year} ({found.weight})", quotas, texts)


def _metric_bars(found: Findings, name: str, limit: Limit | None, rows: list[int]) -> Bars:
    units, heading = found.results[name].attrs["units"], IN_BARS.get(name) or found.long_name(name)
    values, where = [found.mean(name, row) for row in rows], ""
    if limit:
        judged = [found.at_limit(limit, row) for row in rows]
        values, where = [each[:2] for each in judged], ", worst scenario" * (judged[0].scenario is not None)
    heading += f" ({found.weight})" * (units == "t") + where
    return Bars(heading, [value for value, _ in values], found.column(name, values), 0.1 * (units == "fraction"))


def _status(found: Findings, index: int) -> str:
    if not found.flat("feasible")[index]:
        return f"Breaks a limit: {'; '.join(found.breaches(index)) or 'no result'}"
    if found.is_open:
        return ""
    if _is_recommended(found, index):
        return "Recommended"
    if found.problem.copies[index]:
        return "Same results as the best"
    if found.ties[index] and found.order.size > 1:
        return "Cannot be told from the best" if index != found.best else "First"
    return "Meets the limits" if found.problem.has_stated_limits else ""


def leaders(found: Findings) -> dict[str, Any]:
    """In the form of `page_table`. Only a value that breaks a limit is shaded."""
    rows, decision = found.leading(), found.spec.decision

    def words(heading: str, texts: list[str]) -> dict[str, Any]:
        return {"heading": heading, "words": True, "cells": [{"text": text, "error": ""} for text in texts]}

    def heading(metric: str) -> str:
        units = shown_units(found.results[metric].attrs["units"], found.weight)[1]
        return found.long_name(metric) + f" ({units})" * bool(units)

    def averages(metric: str) -> dict[str, Any]:
        factor = shown_units(found.results[metric].attrs["units"], found.weight)[0]
        means = [found.mean(metric, row) for row in rows]
        texts = [to_its_error(factor * value, factor * error, 3) for value, error in means]
        texts = found.column(metric, means) if found.results[metric].attrs["units"] == "t" else texts
        cells = [{"text": text, "error": ""} for text in texts]
        return {"heading": heading(metric), "words": False, "cells": cells}

    def at_limit(limit: Limit) -> dict[str, Any]:
        each_row = [found.at_limit(limit, row) for row in rows]
        cells = [
            {"text": found.against(limit, each)[0], "error": "", "broken": bool(each.is_broken) and not found.is_open}
            for each in each_row
        ]
        where = ", worst scenario" * (each_row[0].scenario is not None)
        bound = f"{'at most' if limit.sign > 0 else 'at least'} {found.against(limit, each_row[0])[1]}"
        bound = f" ({bound})" * (not found.is_open)
        return {"heading": f"{found.long_name(limit.metric)}{where}{bound}", "words": False, "cells": cells}

    stated = found.stated_limits
    metrics = [decision.aim, "mean_yield", "closed", "prob1"]
    metrics += [WORST_AREA] * (WORST_AREA in found.results)
    metrics += ["early_yield", "early_prob1"] * ("first_years" in found.results.attrs)
    metrics += ["collapse_probability"] * any(found.flat("collapse_probability")[rows])
    repeated = (
        {each.metric for each in stated} if found.scenarios == 1 or decision.limits_hold == "on-average" else set()
    )
    columns = [words("Strategy", [found.marked_name(row) for row in rows])]
    if found.today:
        quotas = _quota_bars(found, rows)
        columns.append(words(quotas.heading, quotas.texts) | {"words": False})
    columns += [averages(name) for name in dict.fromkeys(metrics) if name not in repeated]
    statuses = [_status(found, row) for row in rows]
    columns += [*map(at_limit, stated), *[words("Standing", statuses)] * (any(statuses) or not found.is_open)]
    return {"columns": columns, "rows": len(rows), "left_out": 0, "standings": [_standing(found, row) for row in rows]}


def robustness_table(found: Findings) -> pd.DataFrame | None:
    """The leading strategies in each scenario that is a robustness test."""
    problem, rows = found.problem, []
    names = dict.fromkeys(["mean_yield", "prob1", *(each.metric for each in found.stated_limits)])
    for scenario, strategy in product(np.flatnonzero(problem.tests).tolist(), pictured(found)):
        row: dict[str, Any] = {"Test": found.scenario_name(scenario), "Strategy": found.marked_name(strategy)}
        for name in names:
            factor, heading = (
                shown_units(found.results[name].attrs["units"], found.weight)[0],
                title(found.results[name], found.weight),
            )
            row[heading], row[f"SE of {heading}"] = (
                factor * problem.table(each)[scenario, strategy] for each in (name, f"{name}_se")
            )
        rows.append(row)
    return pd.DataFrame(rows) if rows else None
