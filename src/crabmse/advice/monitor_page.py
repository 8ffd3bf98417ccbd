"""What `monitor` found, in sentences and as a page."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from crabmse.advice.answer import Answer, write_page
from crabmse.files import fingerprint
from crabmse.report.display import COLOURS
from crabmse.report.wording import counted, figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HEADINGS = {
    "observed": "Observed",
    "low": "Futures, 5%",
    "median": "Futures, median",
    "high": "Futures, 95%",
    "level_score": "Score of the level",
    "change_score": "Score of the change",
}


def findings_of(answer: Answer, first_year: int) -> Iterator[str]:
    if answer.exceptional:
        yield f"Exceptional circumstances: from {answer.first_alarm}, the data are outside what the study tested."
    else:
        yield "No exceptional circumstances: the data are within what the study tested."
    for name, each in answer.indicators.items():
        if each["exceptional"]:
            yield _first_departure(name, each, answer.threshold)
    newest = max(each["year"][-1] for each in answer.indicators.values())
    values = counted(sum(len(each["year"]) for each in answer.indicators.values()), "value")
    over = f"all years and indicators to {answer.until}" if answer.until > newest else f"these {values}"
    said = (
        f"If the study is right, the chance of an alarm is {figure(100 * answer.false_alarms)}%, over {over} together."
    )
    yield said + " To keep that rate over checks in later years too, give the last of them as `--until`." * (
        answer.until == newest
    )
    for scenario, power in answer.power.items():
        yield f"With {scenario} from {first_year} on, the chance of an alarm by {answer.until} would be {power:.0%}."
    if not answer.power:
        yield "The study has no robustness tests, so how readily a change would be noticed is not known."


def _first_departure(name: str, indicator: dict[str, Any], threshold: float) -> str:
    at = indicator["outside"].index(True)
    year, value, low, high = (indicator[key][at] for key in ("year", "observed", "low", "high"))
    if abs(indicator["level_score"][at]) > threshold:
        return (
            f"In {year}, {name} is {figure(value, 3)}, where 90% of the futures have {figure(low, 3)} to "
            f"{figure(high, 3)}."
        )
    before, how = indicator["observed"][at - 1], "lower" if indicator["change_score"][at] < 0 else "higher"
    return (
        f"From {indicator['year'][at - 1]} to {year}, {name} went from {figure(before, 3)} to {figure(value, 3)}: far "
        f"{how} than the futures' changes."
    )


def table_of(indicator: dict[str, Any]) -> pd.DataFrame:
    columns = {
        heading: np.round(indicator[key], 1) + 0.0 if "score" in key else indicator[key]
        for key, heading in HEADINGS.items()
    }
    return pd.DataFrame(
        {"Year": map(str, indicator["year"]), **columns, "Alarm": ["yes" * each for each in indicator["outside"]]}
    )


def write_monitor_page(out: Path, answer: Answer, results: xr.Dataset, table: Path) -> Path:
    tables = {f"{name} ({each['units']})": table_of(each) for name, each in answer.indicators.items()}
    facts = {
        "Study": f"{results.attrs.get('title') or 'A study'} (fingerprint {fingerprint(results.attrs['study'])})",
        "Data": table.name,
        "Strategy": answer.strategy,
        "Method": f"{answer.runs:,} futures of the scenarios that count, with the real catches taken. A score "
        f"is in standard deviations from their median. The alarm is for any beyond {answer.threshold:.2f}.",
    }
    return write_page(out, f"monitor-{answer.until}", answer, tables, facts, _picture(answer))


def _picture(answer: Answer) -> "Figure":
    from matplotlib.figure import Figure

    canvas = Figure(figsize=(7.4, 0.4 + 2.4 * len(answer.indicators)), layout="constrained")
    axes = canvas.subplots(len(answer.indicators), squeeze=False)[:, 0]
    for ax, (name, each) in zip(axes, answer.indicators.items(), strict=True):
        years, observed, outside = (np.array(each[key]) for key in ("year", "observed", "outside"))
        ax.vlines(years, each["low"], each["high"], color=COLOURS[5], lw=9, label="90% of the futures")
        ax.plot(years, each["median"], "_", color=COLOURS[0], ms=12, label="their median")
        ax.plot(years, observed, "o-", color="black", lw=1, ms=4, label="observed")
        ax.plot(years[outside], observed[outside], "o", color=COLOURS[1], ms=9, label="alarm")
        ax.set_title(f"{name} ({each['units']})", fontsize=10, loc="left")
        ax.set(xlim=(years[0] - 1, years[-1] + 1), ylim=(0, None))
        ax.yaxis.set_major_formatter("{x:,g}")
        ax.locator_params("x", integer=True)
        ax.spines[["top", "right"]].set_visible(False)
    canvas.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return canvas
