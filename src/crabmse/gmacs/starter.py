"""The studies that an import writes beside its stock."""

from typing import NamedTuple

from crabmse.gmacs.errors import OPTION, in_words, relative_errors
from crabmse.gmacs.regime import Regime
from crabmse.gmacs.replay import PRACTISED
from crabmse.gmacs.run import Run
from crabmse.gmacs.stock_file import block, quoted, recruit_history, size_limit
from crabmse.gmacs.strategy import Strategy
from crabmse.gmacs.tables import figure
from crabmse.inputs.cautions import Caution
from crabmse.projects.conditioned_study import FALLING, FALLING_CURVE, FALLS, USUAL_LAG

IN_FORCE, PRACTICE, ABC, NO_FISHING = "the rule in force", "recent practice", "the federal ABC", "no fishing"
RECENT, YEARS = 10, 30  # years
REPLICATES = 2000
Settings = dict[str, float | str]


def rule_in_force(run: Run, strategy: Strategy | None) -> Settings:
    if strategy:
        return {"rule": strategy.rule, **strategy.parameters}
    return {"rule": "federal", "abc_share": run.projection.abc_share}


class Starter(NamedTuple):
    run: Run
    regime: Regime
    strategy: Strategy | None
    cautions: list[Caution]
    practice: float | None  # the last years' catch, as a share of what the rule in force gives for them
    b_msy: float

    def files(self, is_depleted: bool) -> dict[str, str]:
        files = {"study.yaml": self._study(is_depleted), FALLING: self._falling_recruitment()}
        return files | ({"rebuilding.yaml": self._rebuilding()} if is_depleted else {})

    @property
    def _share(self) -> float:
        return float(f"{self.practice or 0:.2g}")

    @property
    def _lag(self) -> int:
        return round((self.strategy and self.strategy.recruit_age) or USUAL_LAG)

    def _heading(self, name: str, title: str, about: str) -> str:
        if self.practice is not None:
            years = self.run.past[-PRACTISED:]
            about += (
                f" Recent practice is {self._share:.0%} of the rule's quota: the median in {years[0]}-{years[-1]} of "
                "the catch over what the rule gives on the run's estimates."
            )
        description = f"{about} {in_words(relative_errors(self.run.output))}"
        listed = "".join(f"  - kind: {each.kind}\n    text: >-\n{block(each.text, 6)}\n" for each in self.cautions)
        return f"""\
# yaml-language-server: $schema=.schemas/{name}.json
# Run it with `crabmse run {name}.yaml`. First read what the import assumed, under `sources` in stock.yaml.
format: 1
title: {quoted(f"{self.run.name or 'Imported stock'}: {title}")}
description: >-
{block(description, 2)}
cautions:{" []" * (not self.cautions)}
{listed}
stock: .
"""

    @property
    def _drawn(self) -> str:
        return f"  {OPTION}: drawn   # or left-out\n" * bool(relative_errors(self.run.output))

    def _strategies(self, around: dict[str, Settings]) -> str:
        own = rule_in_force(self.run, self.strategy)
        named = {IN_FORCE: own} if self.strategy else {}
        named |= {PRACTICE: own | {"quota_multiplier": self._share}} if self._share not in (0, 1) else {}
        named[ABC] = {
            "rule": "federal",
            "abc_share": (self.strategy and self.strategy.abc_share) or self.run.projection.abc_share,
        }
        named[NO_FISHING] = {"rule": "no-fishing"}
        named |= {label: own | each for label, each in around.items()}
        lines = ["strategies:   # `crabmse list` shows each rule's parameters"]
        for label, settings in named.items():
            values = ", ".join(
                f"{key}: {quoted(each) if isinstance(each, str) else figure(each)}" for key, each in settings.items()
            )
            lines.append(f"  {quoted(label)}: {{{values}}}")
        return "\n".join(lines)

    def _marks(self, *, by_name: bool) -> str:
        """The strategies that the report always shows."""
        own, in_force = self.run.projection.abc_share, IN_FORCE if self.strategy else ABC
        is_shown = self.practice is not None and (by_name or self.practice * own <= 1)  # no share of the OFL is over 1
        if by_name:
            marks = [
                f"{{strategy: {each}}}"
                for each in (in_force, {0.0: NO_FISHING, 1.0: in_force}.get(self._share, PRACTICE))
            ]
        else:
            marks = [f"{{abc_share: {figure(each)}}}" for each in (own, self._practised_abc_share)]
        return f"  in_force: {marks[0]}" + f"\n  highlight: {{{PRACTICE}: {marks[1]}}}" * is_shown

    @property
    def _practised_abc_share(self) -> float:
        own = self.run.projection.abc_share
        return own if self.practice is None else min(round(self.practice * own, 2), 1.0)

    @property
    def _scenarios(self) -> str:
        years = self.run.past[-RECENT:]
        return f"""\
scenarios:
  assessed recruitment: {{}}
  recent recruitment: {{recruits_from: {years[0]}}}   # resampled from {years[0]}-{years[-1]}
  {FALLS}: {{recruitment: {FALLING}}}"""

    def _falling_recruitment(self) -> str:
        history = "\n".join(recruit_history(self.run, 0))
        return f"""\
# The stock's recruitment, but lower once spawning biomass is under B_MSY: two thirds at the limit, and none at zero.
# The form and the lag are assumed. `crabmse fit-recruitment` fits a curve to history.csv.
format: 1
curve: {FALLING_CURVE}
coefficients: {{mean: recruitment_multiplier * mean_recruits, falls_below: {self.b_msy:.6g}}}
lag: {self._lag}
{history}
"""

    def _study(self, is_depleted: bool) -> str:
        run, shares, limit = self.run, "", size_limit(self.run, self.regime)
        if self.strategy:
            about = f"{self.strategy.title}, beside the federal ABC, no fishing and some changes to it."
            heading = self._heading("study", IN_FORCE, about) + self._strategies(self.strategy.around)
        else:
            about = "The federal rule alone, on a stock imported from GMACS."
            heading = self._heading("study", f"the Tier {run.projection.tier} rule", about)
            heading += "rule: federal   # the quota is abc_share times the retained part of the overfishing level"
            own = run.projection.abc_share
            listed = ", ".join(
                map(figure, sorted({0.25, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, own, self._practised_abc_share}))
            )
            shares = f"  abc_share: [{listed}]   # the assessment uses {figure(own)}\n"
        # From under the limit, every strategy has the same worst year.
        risk = (
            "prob1: 25%         # the share of years with"
            if is_depleted
            else "prob3: 5%          # the worst year's risk of"
        )
        return f"""\
{heading}
{self._scenarios}
  natural mortality x 1.5: {{mortality_multiplier: 1.5}}
  recruitment halved: {{recruitment_multiplier: 0.5}}

years: {YEARS}   # from {run.start}
replicates: {REPLICATES}
seed: 1
yearly: true
assessment: false   # with true, the stock's size is refitted to a simulated survey every year
# fixed_quotas: {{{run.start}: 1000 t}}   # any that is already set

parameters:
{shares}{self._drawn}  # Any of the stock's parameters can be a dimension too:
  # handling_mortality: [0.2, 0.5]
  # size_limit: [{limit - 5:g}, {limit:g}]

decision:
{self._marks(by_name=bool(self.strategy))}
  robustness: [natural mortality x 1.5, recruitment halved]   # shown, and not averaged
  maximise: mean_yield
  placeholder_limits: true   # remove this line once managers have agreed the limits. Until then nothing is recommended
  at_most:
    {risk} spawning biomass below half of B_MSY
    overfishing: 25%   # of years in which F is over the true stock's F_OFL
"""

    def _rebuilding(self) -> str:
        run, age = self.run, self.strategy and self.strategy.recruit_age
        halved: dict[str, Settings] = {"half of the federal ABC": {"abc_share": run.projection.abc_share / 2}}
        return f"""\
{self._heading("rebuilding", "rebuilding", "The stock starts under half of B_MSY, so it needs a plan.")}kind: rebuilding
{self._strategies(dict(list(self.strategy.around.items())[:1]) if self.strategy else halved)}
{self._scenarios}

target: b_msy
probability: 50%
# by: {run.start + 9}   # by default the year of T_max
years_in_a_row: 1   # at the target, to be rebuilt; the results also have 2
{f"recruit_age: {age:g}" if age else f"# recruit_age: {USUAL_LAG}"}   # years from spawning to recruitment

years: 50   # from {run.start}
replicates: {REPLICATES}
seed: 1
parameters:
{self._drawn}
decision:
{self._marks(by_name=True)}
  maximise: mean_yield
"""
