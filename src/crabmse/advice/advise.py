"""This year's quota under a rule, or under the strategy of a study, with all that it rests on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from crabmse.advice.answer import Answer, write_page
from crabmse.advice.replay import REPLAY_HEADINGS, replay_figure, replay_in_words, replay_of
from crabmse.building.names import units_of
from crabmse.cautions.data import UNITS_PAST
from crabmse.cautions.idle import idle_settings
from crabmse.cautions.reach import Reach
from crabmse.cautions.risk import about_the_ofl
from crabmse.conclusions.quota import FIXED, LONGEST, Procedure, Quota, is_measured_after_fishing, on_the_stock
from crabmse.conclusions.recommendation import Recommendation
from crabmse.conclusions.strategy import name_of, settings_of, strategy_named
from crabmse.errors import InputError, within
from crabmse.files import fingerprint
from crabmse.inputs.cautions import Caution, Kind, by_rank
from crabmse.inputs.documents import validate
from crabmse.inputs.quantities import TONNES, number, weight_in_words
from crabmse.inputs.resolve import Resolved, dump, resolve
from crabmse.inputs.stock import Stock
from crabmse.inputs.stock_files import find_stock, load_stock
from crabmse.inputs.study import Range, Simulation
from crabmse.model.parts import Allowed
from crabmse.plan.grid import Grid
from crabmse.report.wording import figure, listed

LAST_QUOTA = "last_quota"
ABSURD = 100.0  # a factor between two figures that should be alike
NOTABLE_CHANGE = 2.0  # a factor on the last catch
SET_BEFOREHAND = {
    "fixed_quotas": "The study fixes this year's quota, whatever the rule gives.",
    "fixed_catches": "The study has this year's catch as already landed.",
    "quota_every": "No new quota is due this year, so the last one stands.",
    "the rule": "",
}
KINDS_OF_LIMIT = {
    "weight": "the weight",
    "numbers": "the crab landed",
    "dead_numbers": "the crab killed",
    "effort": "effort",
}


class Request(NamedTuple):
    study: Resolved[Simulation]  # of one cell
    name: str  # of the rule or the strategy
    first_year: int | None = None  # that its rule counts from
    tested: xr.Dataset | None = None
    cautions: tuple[Caution, ...] = ()


def under_a_rule(stock: str, rule: str, changes: Mapping[str, Any]) -> Request:
    content = {"stock": stock, "rule": rule, "years": LONGEST, "replicates": 2}
    study = resolve(content, Path("advise")).of_kind(Simulation)
    return Request(_changed(study, changes), rule)


def under_a_strategy(name: str, results: xr.Dataset, strategy: str | None, changes: Mapping[str, Any]) -> Request:
    choice, stock = Recommendation(results), load_stock(find_stock(name, Path()))
    tested, index = choice.problem.study, strategy_named(choice, strategy)
    if stock.first_year and tested.first_year and stock.first_year < tested.first_year:
        raise InputError(
            f"{name}: starts in {stock.first_year}, before the study's {tested.first_year}. Give a newer stock."
        )
    settings = settings_of(Grid(tested), choice.answer, choice.place(index))
    study = _changed(on_the_stock(tested, stock, name, settings), changes)
    cautions = _about_the_study(choice, index, stock, changes)
    return Request(study, name_of(choice, index), tested.first_year, results, tuple(cautions))


def _changed(study: Resolved[Simulation], changes: Mapping[str, Any]) -> Resolved[Simulation]:
    """With `--set`: the last quota, this year's survey, and parameters."""
    ((name, stock),), parameters = study.stocks.items(), dict(changes)
    start = stock.start
    for key in changes.keys() & {LAST_QUOTA, *stock.data} - stock.parameters.keys():
        with within(f"--set {key}"):
            if (value := number(parameters.pop(key))) < 0:
                raise InputError("is negative. Correct it.")
        start = start.model_copy(update={"quota": value} if key == LAST_QUOTA else {"data": start.data | {key: value}})
    content = {"stock": name, "years": 1, "parameters": parameters}
    with within("--set"):
        given = validate(Simulation, content).parameters
        for key in (key for key, each in given.items() if isinstance(each, list | Range)):
            raise InputError(f"{key}: a quota needs one value. Give one.")
    spec = study.spec.model_copy(update={"parameters": study.spec.parameters | given})
    return replace(study, spec=spec, stocks={name: stock.model_copy(update={"start": start})})


def _about_the_study(choice: Recommendation, index: int, stock: Stock, changes: Mapping[str, Any]) -> Iterator[Caution]:
    tested = choice.problem.study
    if not choice.is_open and not choice.flat("feasible")[index]:
        yield Kind.RISK.caution("In the study this strategy breaks a risk limit.")
    if untested := [key for key in changes if key not in (LAST_QUOTA, *stock.data)]:
        yield Kind.RISK.caution(f"With {listed(untested)} changed, this is not the strategy that was tested.")
    if not any(_is_same_stock(stock, each) for each in tested.stocks.values()):
        titles = listed([f"'{each.title}'" for each in tested.stocks.values()])
        yield Kind.SLIP.caution(f"The study was of {titles}. Check that this is the same stock.")
    if tested.first_year and (stock.first_year or 0) >= (end := tested.first_year + tested.spec.years):
        yield Kind.RISK.caution(f"The study tested the strategy only up to {end - 1}.")
    grid = Grid(tested)
    if natural := sorted(
        key for key in grid.fixed if not grid.is_chosen(key) and key not in ("stock", "limit", "uncertainty")
    ):
        yield Kind.ASSUMPTION.caution(f"The study set {listed(natural)} for nature. This quota takes the stock's own.")


def _is_same_stock(one: Stock, other: Stock) -> bool:
    """By their titles, but for the year that a conditioned stock's ends in."""
    return one.title.rstrip("0123456789") == other.title.rstrip("0123456789")


def advice(request: Request, changes: Mapping[str, Any], replay: bool, real: Path | None, out: Path | None) -> Answer:
    procedure = Procedure(request.study, request.first_year)
    _check_units(procedure)
    stock, found = procedure.stock, procedure.quota()
    if not 0 <= found.quota < np.inf or found.quota > ABSURD * found.catchable > 0:
        raise InputError(
            f"{request.name}: gives a quota of {found.quota:g} t, which no fleet could take. Check its parameters, "
            "and the stock's estimates."
        )
    cautions = [*request.cautions, *_cautions(procedure, found, changes), *_about_areas(procedure, found)]
    answer = Answer(
        title=f"{stock.title}: the quota for {_year(stock, found)}",
        **{key: getattr(found, key) for key in ("year", "quota", "closed", "limited_by", "estimates", "parameters")},
        strategy=request.name,
        spawning_biomass=found.spawning_biomass,
        findings=list(filter(None, _findings(procedure, found, request.name))),
        warnings=[each.text for each in by_rank(cautions)],
    )
    tables = {
        "Estimates that the rule was shown": _estimates(procedure, found),
        "The rule's parameters": _parameters(procedure, found),
    }
    if found.by_unit:
        answer["by_unit"] = found.by_unit
        by_unit = pd.DataFrame.from_dict(found.by_unit, orient="index").filter(["quota", *stock.observation.estimates])
        tables = {"By unit": by_unit.rename(columns={"quota": "Quota (t)"}).reset_index(names="Unit")} | tables
    picture = None
    if replay:
        with within(next(iter(request.study.stock_files.values()))):
            years = replay_of(procedure, real)
        answer |= {"replay": years.to_dict("records"), "findings": [*answer.findings, *replay_in_words(years)]}
        tables["Past years, with hindsight"] = (
            years.rename(columns=REPLAY_HEADINGS).drop(columns="closed").astype({"Year": str})
        )
        picture = replay_figure(years)
    if out is not None:
        answer["page"] = str(
            write_page(out, f"advice-{found.year}", answer, tables, _facts(request, procedure, changes), picture)
        )
    return answer


def _check_units(procedure: Procedure) -> None:
    expected = procedure.variant.calm_year(lambda *_: Allowed(0.0)).data
    for name, value in procedure.stock.start.data.items():
        if value and name in expected and not 1 / ABSURD < value / (usual := float(expected[name].total)) < ABSURD:
            raise InputError(
                f"{name} is {figure(value)}, where the stock would give about {figure(usual, 2)}. That looks like a "
                "wrong unit. Give it in the units of the stock's data."
            )


def _year(stock: Stock, found: Quota) -> str:
    return str(found.year) if stock.first_year else "its first year"


def _findings(procedure: Procedure, found: Quota, name: str) -> Iterator[str]:
    stock, last = procedure.stock, float(procedure.variant.start.quota)
    if found.closed:
        yield f"Under {name}, the fishery is closed in {_year(stock, found)}."
    else:
        yield (
            f"Under {name}, the quota for {_year(stock, found)} is {weight_in_words(found.quota)}, or "
            f"{figure(found.quota / TONNES['million lb'], 3)} million lb."
        )
    if found.by_unit:
        quotas = [
            f"{name} {weight_in_words(each['quota']) if each['quota'] else 'closed'}"
            for name, each in found.by_unit.items()
        ]
        yield f"By unit: {'; '.join(quotas)}."
    names = found.limited_by.split(", ")
    if found.limited_by in SET_BEFOREHAND:
        yield SET_BEFOREHAND[found.limited_by]
    elif set(names) <= found.parameters.keys():
        values = listed([f"`{each}` = {figure(found.parameters[each])}" for each in names])
        yield f"It is closed by {values}." if found.closed else f"What sets it is {values}."
    else:
        yield f"What binds is the rule's limit on {KINDS_OF_LIMIT[found.limited_by]}."
    if (share := procedure.variant.model.quota_multiplier) not in (None, 1) and found.limited_by not in (
        *FIXED,
        "quota_every",
    ):
        yield f"The quota is {figure(100 * float(share), 3)}% of what the rule gives."
    limit, before = procedure.limit, procedure.variant.start.past.get("spawning_biomass", [np.inf])[-1]
    when = "With it" if is_measured_after_fishing(procedure.variant) else "Before the fishery"
    said = f"{when}, spawning biomass is {weight_in_words(found.spawning_biomass)}"
    said += f", {'UNDER' if found.spawning_biomass < limit else 'above'} the limit of {weight_in_words(limit)}"
    if before < limit:
        said += f". The year before it was UNDER the limit, at {weight_in_words(before)}"
    yield said + "." + f" The last catch or quota was {weight_in_words(last)}." * bool(last)


def _about_areas(procedure: Procedure, found: Quota) -> Iterator[Caution]:
    if grounds := procedure.variant.model.grounds:
        limits = procedure.limit * np.asarray(grounds.unfished_share)
        if under := [
            name for (name, biomass), limit in zip(found.by_area.items(), limits, strict=True) if biomass < limit
        ]:
            yield Kind.RISK.caution(
                f"Spawning biomass is under its share of the limit in {len(under)} of the {len(limits)} areas: "
                f"{listed(under)}."
            )
    if found.by_unit:
        yield Kind.ASSUMPTION.caution(
            "The stock and its real data are divided among the units as its starting numbers have it. Set those from "
            "this year's survey."
        )


def _cautions(procedure: Procedure, found: Quota, changes: Mapping[str, Any]) -> Iterator[Caution]:
    stock, start = procedure.stock, procedure.start
    others = (start._replace(quota=each) for each in (0.5 * start.quota, 2 * start.quota + 1))
    reads_last = any(procedure.quota(explained=False, start=each).quota != found.quota for each in others)
    unread = changes.keys() & {*stock.data, *[LAST_QUOTA] * (not reads_last)} - {
        *procedure.surveys_read,
        *stock.parameters,
    }
    for name in sorted(unread):
        yield Kind.NO_EFFECT.caution(f"{name} has no effect on this quota.")
    if changes:
        yield from map(Kind.NO_EFFECT.caution, idle_settings(procedure.grid, Reach(procedure.grid)).values())
    for name in procedure.never_observed:
        fix = f"`--set {name}=VALUE`" if name in procedure.surveys_read else "a column of the stock's `past`"
        yield Kind.UNRELIABLE.caution(
            f"The rule reads {name}, but the stock has no real value of it, so the model's expectation stands in. "
            f"Give it as {fix}."
        )
    if lacking := [name for name in procedure.short_of_a_past if name not in procedure.never_observed]:
        yield Kind.UNRELIABLE.caution(
            f"The rule looks further back at {listed(lacking)} than the stock's history goes, so this year's value "
            "stands in. Add the years to the stock's `past`." + f" {UNITS_PAST}" * bool(found.by_unit)
        )
    catch = start.past.get("catch", [0.0])[-1]
    if LAST_QUOTA in changes and start.quota and catch and not 1 / ABSURD < start.quota / catch < ABSURD:
        yield Kind.SLIP.caution(
            f"{LAST_QUOTA} is {weight_in_words(float(start.quota))}, after a catch of {figure(catch)}. Check its unit."
        )
    if reads_last and LAST_QUOTA not in changes:
        yield Kind.ASSUMPTION.caution(
            f"The last quota is taken to be {weight_in_words(float(start.quota))}, which an import or a fit has from "
            f"the catch. Give the real one with `--set {LAST_QUOTA}=VALUE`."
        )
    yield from about_the_ofl(procedure.case)
    if found.overfishes:
        yield Kind.RISK.caution("This quota is overfishing: it takes an F over the stock's F_OFL.")
    if np.isfinite(found.catchable):
        yield Kind.UNRELIABLE.caution(
            f"Even at its highest effort, the fleet could take only {weight_in_words(found.catchable)}."
        )
    if found.quota > NOTABLE_CHANGE * start.quota > 0:
        yield Kind.RISK.caution(
            f"The quota is {figure(found.quota / start.quota, 2)} times the last catch. Check it against past years "
            "with `--replay`."
        )
    if doubts := stock.sources.get("warnings"):
        yield Kind.IMPORT.caution(f"Of the stock: {' '.join(doubts.split())}")


def _estimates(procedure: Procedure, found: Quota) -> pd.DataFrame:
    stock = procedure.stock
    is_known = {*stock.observation.estimates, LAST_QUOTA}
    rows = [
        (name, value, units_of(name, stock).strip("1") * (name in is_known)) for name, value in found.estimates.items()
    ]
    return pd.DataFrame(rows, columns=["Estimate", "Value", "Units"])


def _parameters(procedure: Procedure, found: Quota) -> pd.DataFrame:
    assert procedure.case.rule is not None
    kinds, deciding = procedure.case.rule.parameters, found.limited_by.split(", ")
    rows = [
        (name + " (t)" * (kinds[name].kind == "biomass"), value, "yes" * (name in deciding))
        for name, value in found.parameters.items()
    ]
    return pd.DataFrame(rows, columns=["Parameter", "Value", "Sets the quota"])


def _facts(request: Request, procedure: Procedure, changes: Mapping[str, Any]) -> dict[str, str]:
    (stock,), rule = request.study.stocks.values(), procedure.case.rule
    assert rule is not None
    facts = {"Stock": f"{stock.title} (fingerprint {fingerprint(dump(stock))}). {stock.description}"}
    facts["Method"] = "The year that the simulations run, once, on the stock's best estimates and with no error."
    if request.tested is not None:
        study = request.tested.attrs["study"]
        facts["Tested in"] = f"{request.tested.attrs.get('title') or 'A study'} (fingerprint {fingerprint(study)})"
    facts |= {"Changes": ", ".join(f"{key} = {value}" for key, value in changes.items())} if changes else {}
    return facts | {f"The rule, {rule.function}": rule.source}
