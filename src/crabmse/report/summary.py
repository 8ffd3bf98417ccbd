"""The parts of a report's first two pages: its picture, its assumptions and its table of leading strategies."""

from typing import Any

from crabmse.conclusions.problem import Limit
from crabmse.report.display import IN_BARS, shown_units
from crabmse.report.findings import Findings
from crabmse.report.wording import counted, to_its_error


def scope_in_words(found: Findings) -> str:
    window, first = found.spec.counted_years, found.problem.study.first_year
    start, stop = window.start + (first or 1), window.stop + (first or 1) - 1
    years = f"{start}-{stop}" if first else f"years {start:,} to {stop:,}"
    scenarios = f" and {counted(found.scenarios, 'scenario')}" * (found.scenarios > 1)
    return f"Averages over {years}, {counted(found.spec.replicates, 'simulated future')}{scenarios}."


def named_strategies(found: Findings) -> dict[str, str]:
    """What the names of the leading strategies stand for."""
    settings = dict(filter(None, map(found.settings_of, found.leading())))
    return {name[:1].upper() + name[1:]: f"{text[:1].upper()}{text[1:]}." for name, text in settings.items()}


def _is_recommended(found: Findings, index: int) -> bool:
    is_clear = not found.all_are_tied or found.recommended != found.best
    return is_clear and index == found.recommended


def _standing(found: Findings, index: int) -> str:
    return "chosen" if _is_recommended(found, index) else "fit" if found.flat("feasible")[index] else "broken"


def picture(found: Findings) -> dict[str, Any]:
    """Bars of yield, closures and risk, each from zero."""
    rows = found.leading(4, 1)
    # A share's bar is full at 10% or more, so that a trifle never looks large.
    full = {name: max(0.1 * (name != "mean_yield"), *(found.mean(name, row)[0] for row in rows)) for name in IN_BARS}

    def bar(name: str, row: int) -> dict[str, Any]:
        text = found.value(name, row).removesuffix(f" {found.weight}")
        return {"text": text, "width": 100 * found.mean(name, row)[0] / (full[name] or 1)}

    def line(row: int) -> dict[str, Any]:
        bars = [bar(name, row) for name in IN_BARS]
        return {"name": found.marked_name(row), "standing": _standing(found, row), "bars": bars}

    return {"headings": [f"Yield ({found.weight})", *list(IN_BARS.values())[1:]], "rows": list(map(line, rows))}


def _status(found: Findings, index: int) -> str:
    if not found.flat("feasible")[index]:
        return f"Breaks a limit: {'; '.join(found.breaches(index)) or 'no result'}"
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
        cells = [{"text": to_its_error(factor * value, factor * error, 3), "error": ""} for value, error in means]
        return {"heading": heading(metric), "words": False, "cells": cells}

    def at_limit(limit: Limit) -> dict[str, Any]:
        each_row = [found.at_limit(limit, row) for row in rows]
        cells = [
            {"text": found.against(limit, each)[0], "error": "", "broken": bool(each.is_broken)} for each in each_row
        ]
        where = ", worst scenario" * (each_row[0].scenario is not None)
        bound = f"{'at most' if limit.sign > 0 else 'at least'} {found.against(limit, each_row[0])[1]}"
        return {"heading": f"{found.long_name(limit.metric)}{where} ({bound})", "words": False, "cells": cells}

    stated = [each for each in found.problem.limits if each.metric in {*decision.at_most, *decision.at_least}]
    metrics = [decision.aim, "mean_yield", "closed", "prob1"]
    metrics += ["collapse_probability"] * any(found.flat("collapse_probability")[rows])
    repeated = (
        {each.metric for each in stated} if found.scenarios == 1 or decision.limits_hold == "on-average" else set()
    )
    columns = [words("Strategy", [found.marked_name(row) for row in rows])]
    columns += [averages(name) for name in dict.fromkeys(metrics) if name not in repeated]
    columns += [*map(at_limit, stated), words("Standing", [_status(found, row) for row in rows])]
    return {"columns": columns, "rows": len(rows), "left_out": 0, "standings": [_standing(found, row) for row in rows]}
