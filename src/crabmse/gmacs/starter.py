"""The studies that an import writes beside its stock."""

from crabmse.gmacs.errors import OPTION, in_words, relative_errors
from crabmse.gmacs.regime import Regime
from crabmse.gmacs.run import Run
from crabmse.gmacs.stock_file import block, quoted, size_limit
from crabmse.gmacs.strategy import Strategy
from crabmse.gmacs.tables import figure
from crabmse.inputs.cautions import Caution, Kind

IN_FORCE = "the rule in force"
RECENT = 10  # years
YEARS, SETTLING = 30, 10


def _heading(schema: str, title: str, about: str, run: Run, cautions: list[Caution]) -> str:
    description = f"{about} {in_words(relative_errors(run.output))}"
    listed = "".join(f"  - kind: {each.kind}\n    text: >-\n{block(each.text, 6)}\n" for each in cautions)
    return f"""\
# yaml-language-server: $schema=.schemas/{schema}.json
# Run it with `crabmse run {schema}.yaml`. First read what the import assumed, under `sources` in stock.yaml.
format: 1
title: {quoted(f"{run.name or 'Imported stock'}: {title}")}
description: >-
{block(description, 2)}
cautions:{" []" * (not cautions)}
{listed}
stock: .
"""


def _drawn(run: Run) -> str:
    return f"  {OPTION}: drawn   # or left-out\n" * bool(relative_errors(run.output))


def _strategies(run: Run, strategy: Strategy | None, around: dict[str, dict[str, float | str]]) -> str:
    named: dict[str, dict[str, float | str]] = {}
    if strategy:
        named[IN_FORCE] = {"rule": strategy.rule, **strategy.parameters}
    named["the federal ABC"] = {
        "rule": "federal",
        "abc_share": (strategy and strategy.abc_share) or run.projection.abc_share,
    }
    named["no fishing"] = {"rule": "no-fishing"}
    named |= {label: named.get(IN_FORCE, {"rule": "federal"}) | each for label, each in around.items()}
    lines = ["strategies:   # `crabmse list` shows each rule's parameters"]
    for label, settings in named.items():
        values = ", ".join(
            f"{key}: {quoted(each) if isinstance(each, str) else figure(each)}" for key, each in settings.items()
        )
        lines.append(f"  {quoted(label)}: {{{values}}}")
    years = run.output.years[-RECENT:]
    lines += [
        "scenarios:",
        "  assessed recruitment: {}",
        f"  recent recruitment: {{recruits_from: {years[0]}}}   # resampled from {years[0]}-{years[-1]}",
    ]
    return "\n".join(lines)


def study_file(run: Run, regime: Regime, cautions: list[Caution], strategy: Strategy | None, is_depleted: bool) -> str:
    placeholders = "The risk limits are placeholders, and can decide the choice. Set your own under `decision`."
    cautions = [*cautions, Kind.CHOICE.caution(placeholders)]
    own, limit = run.projection.abc_share, size_limit(run, regime)
    if strategy:
        about = f"{strategy.title}, beside the federal ABC, no fishing and some changes to it."
        heading, shares = (
            _heading("study", IN_FORCE, about, run, cautions) + _strategies(run, strategy, strategy.around),
            "",
        )
    else:
        about = "The federal rule alone, on a stock imported from GMACS."
        heading = _heading("study", f"the Tier {run.projection.tier} rule", about, run, cautions)
        heading += "rule: federal   # the quota is abc_share times the retained part of the overfishing level"
        listed = ", ".join(map(figure, sorted({0.25, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, own})))
        shares = f"  abc_share: [{listed}]   # the assessment uses {figure(own)}\n"
    recent = (
        f"  # recruits_from: [0, {run.output.years[-1] - 5}]   # as assessed, and at the level of the last six years\n"
    )
    settling = f"burn_in: {SETTLING}   # it starts under its limit, whatever the strategy; see rebuilding.yaml\n"
    return f"""\
{heading}

years: {YEARS}   # from {run.output.years[-1] + 1}
{settling * is_depleted}replicates: 500
seed: 1
yearly: true
assessment: false   # with true, the stock's size is refitted to a simulated survey every year

parameters:
{shares}{_drawn(run)}  # Any of the stock's parameters can be a dimension too:
  # handling_mortality: [0.2, 0.5]
  # size_limit: [{limit - 5:g}, {limit:g}]
  # recruitment_multiplier: [0.5, 1]
{recent * (not strategy)}
decision:
  in_force: {f"{{strategy: {IN_FORCE}}}" if strategy else f"{{abc_share: {figure(own)}}}"}
  maximise: mean_yield
  at_most:   # these two are placeholders for the risks that managers accept
    prob3: 5%          # the worst year's risk of spawning biomass below half of B_MSY
    overfishing: 25%   # of years in which F is over the true stock's F_OFL
"""


def rebuilding_file(run: Run, cautions: list[Caution], strategy: Strategy | None) -> str:
    about = "The stock starts under half of B_MSY, so it needs a plan."
    halved: dict[str, dict[str, float | str]] = {"half of the federal ABC": {"abc_share": run.projection.abc_share / 2}}
    age = strategy and strategy.recruit_age
    return f"""\
{_heading("rebuilding", "rebuilding", about, run, cautions)}kind: rebuilding
{_strategies(run, strategy, dict(list(strategy.around.items())[:1]) if strategy else halved)}

target: b_msy
probability: 50%
# by: {run.output.years[-1] + 10}   # by default the year of T_max
years_in_a_row: 1   # at the target, to be rebuilt; the results also have 2
{f"recruit_age: {age:g}" if age else "# recruit_age: 5"}   # years from spawning to recruitment, for the generation time

years: 50   # from {run.output.years[-1] + 1}
replicates: 1000
seed: 1
parameters:
{_drawn(run)}
decision:
  in_force: {{strategy: {IN_FORCE if strategy else "the federal ABC"}}}
  maximise: mean_yield
"""
