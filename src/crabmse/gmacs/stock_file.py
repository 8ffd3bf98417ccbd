"""Write a regime as a stock's files. The YAML is written as text, so that it can carry comments."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from crabmse.gmacs import survey
from crabmse.gmacs.errors import option_lines, relative_errors
from crabmse.gmacs.notes import ERROR_AUTOCORRELATION, estimate_error, span
from crabmse.gmacs.regime import Gear, Regime, legal_sizes
from crabmse.gmacs.run import Run
from crabmse.gmacs.strategy import Added, Strategy
from crabmse.gmacs.tables import class_table, figure, growth_table, history_table, is_one, size_table
from crabmse.inputs.stock import EARLIEST_YEAR

PRINTED = "printed_numbers"  # measured, on request, where GMACS prints its numbers
NOTHING_ADDED = Added(Strategy.model_construct(title="", rule=""))


class LastFishery(NamedTuple):
    effort: float = 0.0  # directed F
    catch: float = 0.0  # retained, t


def quoted(text: str) -> str:
    """Text as a YAML string that can mean nothing else."""
    return json.dumps(text, ensure_ascii=False)


def block(text: str, indent: int) -> str:
    """Lines of a block scalar. No character is special there, so names from the run are safe in it."""
    return textwrap.indent(textwrap.fill(text, 118 - indent, break_on_hyphens=False), " " * indent)


def stock_files(
    run: Run,
    regime: Regime,
    numbers: np.ndarray,
    notes: Mapping[str, list[str]] | None = None,
    *,
    max_f: float = 10_000,
    last: LastFishery | None = None,
    mark_printing: bool = False,
    added: Added | None = None,
) -> dict[str, str]:
    """Each file's text by name. `notes` become the stock's `sources`."""
    added = added or NOTHING_ADDED
    sections = (
        _heading(run, notes or {}),
        _parameters(run, regime, max_f, added),
        _biology(run, regime, added),
        _recruitment(run, added),
        _fleets(run, regime),
        _calendar(run, regime, mark_printing, added),
        survey.data_lines(run, survey.main_survey(run), estimate_error(run), max_f),
        _management(run, last or LastFishery(), added),
    )
    return {
        "stock.yaml": "\n\n".join("\n".join(lines) for lines in sections) + "\n",
        "by_size.csv": size_table(run, regime),
        "by_class.csv": class_table(run, regime, numbers, added.old_shell),
        "growth.csv": growth_table(run, regime),
        "history.csv": history_table(run),
    }


def first_year_of(run: Run) -> int | None:
    """None if the run does not count in calendar years."""
    return run.start if EARLIEST_YEAR < run.start <= 9999 else None


def size_limit(run: Run, regime: Regime) -> float:
    legal = legal_sizes(run, regime)
    return legal.retained if legal.from_retention else legal.stated


def _heading(run: Run, notes: Mapping[str, list[str]]) -> Iterator[str]:
    yield "# yaml-language-server: $schema=.schemas/stock.json"
    yield "# Written by `crabmse import-gmacs`; edit it freely. Numbers are thousands of crab, weights kg, biomass t."
    yield "format: 1"
    yield f"title: {quoted(run.name or 'Imported stock')}"
    description = f"A Tier {run.projection.tier} stock from a GMACS assessment of {span(run.output.years)}."
    if notes.get("warnings"):
        description += " WARNING: the import left warnings; read them under `sources` before using any result."
    yield f"description: {quoted(description)}"
    if first_year_of(run):
        yield f"first_year: {first_year_of(run)}"
    yield "sources:" if any(notes.values()) else "sources: {}"
    for name, sentences in notes.items():
        if sentences:
            yield f"  {name}: >-"
            yield from (block(sentence, 4) for sentence in sentences)


def _handling_name(gear: Gear, regime: Regime) -> str:
    """Directed fleets with the same rate as the largest one share a parameter."""
    shared = gear.directed and math.isclose(gear.handling, regime.main.handling)
    return "handling_mortality" if shared else f"{gear.name}_handling_mortality"


def _parameters(run: Run, regime: Regime, max_f: float, added: Added) -> Iterator[str]:
    plan = run.projection
    rows = {"natural_mortality": (run.base_mortality, "per year; by_class.csv has each class's multiple of it")}
    for gear in sorted(regime.gears, key=lambda each: not each.directed):
        remark = f"mean of {span(plan.selectivity_years)}"
        if not math.isclose(gear.handling, gear.recorded_handling):
            remark += f" as GMACS takes it; the latest catch data give {gear.recorded_handling:g}"
        rows.setdefault(_handling_name(gear, regime), (gear.handling, remark))
        if not gear.directed:
            rows[f"{gear.name}_f"] = (gear.f, f"mean of {span(plan.f_years)}")
        if gear.female_ratio != 1:
            rows[f"{gear.name}_female_ratio"] = (gear.female_ratio, "F on females over F on males")
    rows["size_limit"] = (size_limit(run, regime), "mm; moves retention and what counts as legal, but not selectivity")
    rows["mean_recruits"] = (regime.biology.recruits.sum(), f"thousands, all sexes, {span(plan.recruit_years)}")
    rows["recruitment_multiplier"] = (1, "scales future recruitment, and leaves the reference points as they are")
    rows["recruits_from"] = (0, "resample from this year on, at those years' own level; 0 for `history` below")
    rows["recruits_to"] = (0, "and up to this year; 0 for the last")
    if plan.tier == 4:
        mean = run.spawning_biomass[run.rows(plan.recruit_years)].mean()
        rows["gamma"] = (plan.gamma, "F_MSY over natural mortality")
        rows["average_spawning_biomass"] = (mean, f"t, the mean of {span(plan.recruit_years)} in history.csv")
    rows |= {name: (mean, "of the harvest strategy: see `sources`") for name, mean in added.means.items()}
    rows["estimate_error"] = (estimate_error(run), "assumed: SD of the log of estimated over true abundance")
    rows["estimate_error_autocorrelation"] = (ERROR_AUTOCORRELATION, "assumed")
    rows |= survey.parameters(survey.main_survey(run), estimate_error(run))
    rows["starting_abundance"] = (1, "scales the starting numbers")
    rows["start_error"] = (0, "assumed: SD of the log of the starting numbers")
    rows["max_f"] = (max_f, "assumed: the highest directed F, whatever the quota")

    lines = {f"  {name}: {figure(value)}": remark for name, (value, remark) in rows.items()}
    yield "parameters:   # a study can set or sweep any of these"
    yield from (f"{line:{max(map(len, lines))}}   # {remark}" for line, remark in lines.items())
    yield "units:"
    yield from (f"  {name}: fraction" for name in rows if name.endswith("handling_mortality"))
    yield "  recruits_from: year"
    yield "  recruits_to: year"
    yield "  size_limit: mm"
    yield f"controls: [{', '.join(['size_limit', 'survey_every', *added.means])}]"
    yield from option_lines(relative_errors(run.output))


def _biology(run: Run, regime: Regime, added: Added) -> Iterator[str]:
    output, control = run.output, run.control
    yield "tables: [by_size.csv, by_class.csv]"
    yield "past: history.csv"
    with_shell = output.sexes if len(output.shells) == 2 else ["male"] * (added.old_shell is not None)
    if control.terminal_molt or with_shell:
        yield "classes:"
        maturity = ", maturity: [mature, immature]" * control.terminal_molt
        yield from (
            f"  - {{sex: {sex}{maturity}{', shell: [new, old]' * (sex in with_shell)}}}" for sex in output.sexes
        )
    mature = "mature" + " * mature_share" * control.functional_maturity if control.terminal_molt else "mature_share"
    males = control.male_weighting
    spawner = "male" if males == 1 else f"({figure(males)} * male + {figure(1 - males)} * female)"
    yield "columns:"
    yield f"  is_mature: {mature}"
    yield f"  spawner: is_mature * {spawner}   # what counts in spawning biomass"
    yield f"  is_legal: male * shifted(legal, size_limit - {figure(size_limit(run, regime))})"
    yield from (f"  {name}: {quoted(formula)}" for name, formula in added.strategy.columns.items())
    yield ""
    yield "natural_mortality: {rate: natural_mortality * relative_mortality}"
    yield "growth:"
    yield "  matrix: growth.csv   # of the crab that molt"
    if control.terminal_molt:
        yield "  molt_probability: molt_probability * immature   # the molt to maturity is the last"
        yield "  maturing: maturing"
    else:
        yield "  molt_probability: molt_probability"


def recruit_history(run: Run, indent: int) -> Iterator[str]:
    years = run.projection.recruit_years
    males = [float(f"{value:.7g}") for value in run.biology.recruits[run.rows(years), 0]]
    history, margin = ", ".join(f"{value:.7g}" for value in males), " " * indent
    yield f"{margin}history_mean: {float(np.mean(males))!r}   # the male recruits that mean_recruits stands for"
    yield f"{margin}history:   # male recruits of {span(years)}; each year draws one, relative to history_mean"
    yield textwrap.fill(
        f"[{history}]", 118, initial_indent=margin + "  ", subsequent_indent=margin + "   ", break_on_hyphens=False
    )


def _recruitment(run: Run, added: Added) -> Iterator[str]:
    entering = " * immature" * run.control.terminal_molt + " * new_shell" * (len(run.output.shells) - 1)
    entering += " * (1 - old_shell)" * (added.old_shell is not None)
    yield "recruitment:   # does not depend on spawning biomass; to fit a curve, use `recruits` in history.csv"
    yield "  curve: constant"
    yield "  coefficients: {mean: recruitment_multiplier * mean_recruits}"
    yield "  lag_to: entry   # as in history.csv, a fitted curve's lag runs to the year during which recruits enter"
    yield f"  sizes: recruit_share{entering}"
    yield "  span: {column: male_recruits, from: recruits_from, to: recruits_to}"
    yield from recruit_history(run, 2)


def _fleets(run: Run, regime: Regime) -> Iterator[str]:
    directed = sum(gear.directed for gear in regime.gears)
    yield "fleets:"
    for gear in regime.gears:
        name, handling = gear.name, _handling_name(gear, regime)
        yield f"  {name}:"
        if not gear.directed:
            yield f"    effort: {name}_f"
        elif directed == 1:
            yield "    share: 1"
        else:
            share = gear.f / regime.directed_f if regime.directed_f else 1 / directed
            yield f"    share: {figure(share)}   # of the directed F in {span(run.projection.f_years)}"
        by_sex = f" * (male + {name}_female_ratio * female)" if gear.female_ratio != 1 else ""
        yield f"    selectivity: {name}_selectivity{by_sex}"
        if gear.retention.any():
            moved = f"shifted({name}_retention, size_limit - {figure(size_limit(run, regime))})"
            yield f"    retention: {moved if gear.directed else f'{name}_retention'}"
        if not is_one(gear.relative_handling):
            handling = f"min({handling} * {name}_relative_handling, 1)"
        yield f"    handling_mortality: {handling}"


def _calendar(run: Run, regime: Regime, mark_printing: bool, added: Added) -> Iterator[str]:
    yield "calendar:   # times are the seasons' shares of the year's natural mortality"
    yield "  - measure:"
    yield "      mature_males: total(male * is_mature)"
    yield "      legal_males: total(is_legal)"
    yield "      legal_biomass: total(is_legal * weight)"
    yield from (f"      {name}: {quoted(formula)}" for name, formula in added.strategy.measure.items())
    yield "  - manage"
    for season, share in enumerate(regime.biology.season_shares):
        steps = []
        if mark_printing and season == run.data.numbers_season:
            steps.append(f"measure: {{{PRINTED}: total(1)}}")
        if season == run.data.spawning_season:
            steps.append("measure: {spawning_biomass: total(spawner * weight)}")
        if fleets := ", ".join(gear.name for gear in regime.gears if season in gear.seasons):
            steps.append(f"fish: {{fleets: [{fleets}], method: instantaneous, duration: {figure(share)}}}")
        elif share:
            steps.append(f"die: {figure(share)}")
        steps += ["molt"] * (season == run.data.molt_season) + ["recruit"] * (season == run.data.recruit_season)
        if steps:
            yield f"  # season {season + 1}"
            yield from (f"  - {step}" for step in steps)


def _management(run: Run, last: LastFishery, added: Added) -> Iterator[str]:
    own = {"mature_males": "mature_males", "fishable_mature_males": "mature_males"}
    own |= {"legal_males": "legal_males", "legal_biomass": "legal_biomass"}
    estimates = "\n".join(
        f"    {name}: {measured} * noise" for name, measured in (own | added.strategy.estimates).items()
    )
    by_shell = " * (female + new_shell * (1 - old_shell_share) + old_shell * old_shell_share)"
    main = survey.main_survey(run)
    index = None if main.is_fishery else survey.observed_index(run, main).get(run.start)
    surveyed = (
        "" if index is None else f"\n  data: {{survey: {figure(index)}}}   # the real one of {run.start}, for advice"
    )
    plan = run.projection
    if plan.tier == 3:
        proxies = f"  spawning_ratio: {figure(plan.spawning_ratio)}"
    else:
        proxies = "  f_msy: gamma * natural_mortality\n  b_msy: average_spawning_biomass"
    yield f"""\
observation:
  errors:
    noise: {{sd: estimate_error, autocorrelation: estimate_error_autocorrelation, bias_correction: 1}}
  overfishing: {{error: noise}}
  estimates:   # all that a rule sees; one error scales them all, as a misjudged abundance would
    spawning_biomass: spawning_biomass * noise   # forecast with last year's F
    ofl: ofl * noise
    retained_ofl: retained_ofl * noise
{estimates}

implementation: {{max_effort: max_f}}

start:   # of {run.start}
  numbers: starting_abundance * numbers{by_shell * (added.old_shell is not None)}
  sd: start_error
  effort: {figure(last.effort)}   # the directed F of {run.start - 1}
  quota: {figure(last.catch)}   # t, its retained catch{surveyed}

reference_points:   # Tier {plan.tier}; F is the sum over the directed fleets
{proxies}
  mean_recruits: mean_recruits
  alpha: {figure(plan.alpha)}
  beta: {figure(plan.beta)}
  catch_equation: first_capture   # as in GMACS's OFL; baranov counts every death and gives a little more
  closure_test: before_fishing   # as in GMACS
reference_points_for: {{managers: assessed, limit: assessed}}   # or `nature`, to move with a study's changes
limit: 0.5 * b_msy   # the minimum stock size threshold"""
