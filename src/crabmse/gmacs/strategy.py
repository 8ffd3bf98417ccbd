"""What an import adds for a harvest strategy in force. The definitions are data, in config/strategies."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from crabmse.errors import InputError, unknown, within
from crabmse.files import STRATEGIES
from crabmse.gmacs.run import Run
from crabmse.inputs.documents import Document, Name, Number, Section, Text, Whole, read_yaml, validate
from crabmse.inputs.rule import bundled_rules, find_rule


class Mean(Section):
    of: Name
    """One of the strategy's measures."""
    first: Whole = Field(alias="from")
    """The first year."""
    last: Whole | None = Field(default=None, alias="to")
    """The last year. By default the run's."""


class Strategy(Document):
    title: str
    """Its name in the report."""
    description: str = ""
    """Text for the report."""
    rule: str
    """A bundled rule."""
    parameters: dict[Name, Number] = {}
    """In place of its defaults."""
    sizes: dict[Literal["male", "female"], tuple[Number, Number]] = {}
    """Sizes that the run's classes must cover, or it is of another stock."""
    needs_shell: bool = False
    """Whether the rule tells old shells from new."""
    recruit_age: Number | None = None
    """For the generation time of a rebuilding study."""
    columns: dict[Name, str] = {}
    """Added to the stock's."""
    measure: dict[Name, str] = {}
    """At the start of the year."""
    estimates: dict[Name, Name] = {}
    """What the rule sees, each as one of those."""
    means: dict[Name, Mean] = {}
    """Parameters that are means over the run's history."""
    around: dict[Text, dict[Name, float | str]] = {}
    """Other settings of the rule, for the starter study."""
    caution: str = ""
    """A doubt about the rule as written, to stand beside the starter's answer."""

    @property
    def abc_share(self) -> float | None:
        share = find_rule(self.rule, Path()).parameters.get("abc_share")
        return self.parameters.get("abc_share", share.default if share else None)


class Added(NamedTuple):
    """A strategy, with what the run gives it."""

    strategy: Strategy
    means: dict[str, float] = {}
    old_shell: np.ndarray | None = (
        None  # by class, the share of the starting numbers, where the run has no shell classes
    )


def bundled_strategies() -> list[str]:
    return sorted(path.stem for path in STRATEGIES.glob("*.yaml"))


def find_strategy(name: str) -> Strategy:
    path = STRATEGIES / f"{name}.yaml" if name in bundled_strategies() else Path(name)
    if not path.is_file():
        raise InputError(f"--strategy: {unknown('strategy', name, bundled_strategies())} Or give a file like theirs.")
    content = read_yaml(path)
    with within(path):
        strategy = validate(Strategy, content)
        if strategy.rule not in bundled_rules():
            raise InputError(f"rule: {unknown('rule', strategy.rule, bundled_rules())}")
        for measured in {*strategy.estimates.values(), *(each.of for each in strategy.means.values())}:
            if measured not in strategy.measure:
                raise unknown("measure", measured, strategy.measure)
    return strategy


def check_suits(strategy: Strategy, run: Run) -> None:
    output, fix = run.output, "Is it the right stock? Choose another --strategy, or none."
    for sex, (smallest, largest) in strategy.sizes.items():
        if sex not in output.sexes:
            raise InputError(f"{run.path}: has no {sex}s, which {strategy.title} needs. {fix}")
        low, high = output.breaks[0], output.breaks[run.data.sizes_by_sex[output.sexes.index(sex)]]
        if not low <= smallest <= largest <= high:
            raise InputError(
                f"{run.path}: its {sex}s run from {low:g} to {high:g} mm, but {strategy.title} needs {smallest:g} to "
                f"{largest:g}. {fix}"
            )


def years_of(mean: Mean, run: Run) -> range:
    years = run.past
    span = range(max(mean.first, years[0]), min(mean.last or years[-1], years[-1]) + 1)
    if not span:
        raise InputError(
            f"{run.path}: has none of the years from {mean.first} that the strategy's mean is of. Choose another "
            "--strategy."
        )
    return span


def strategy_in_words(added: Added, run: Run) -> Iterator[str]:
    strategy = added.strategy
    yield (
        f"{strategy.title}: the rule {strategy.rule}. {strategy.description} These definitions are those of the "
        f"estimates {', '.join(strategy.estimates)}."
    )
    for name, mean in strategy.means.items():
        years = years_of(mean, run)
        whole = years[0] == mean.first and mean.last in (None, years[-1])
        short = "" if whole else f" The strategy asks for {mean.first}-{mean.last or ''}, which the run does not cover."
        yield (
            f"{name} is {added.means[name]:,.0f}: the run's mean of {years[0]}-{years[-1]}, at the stock's weights "
            f"and survey scale.{short}"
        )
    if added.old_shell is not None:
        yield (
            "The run has no shell classes, so the stock adds them for males: an old shell is a crab that did not "
            "molt last year."
        )
    if strategy.abc_share:
        yield (
            f"Its ABC is {strategy.abc_share:g} x OFL, the latest buffer found; the run has "
            f"{run.projection.abc_share:g}. "
            "The department can set a lower quota than its rule gives."
        )
