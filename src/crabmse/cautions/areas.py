"""What a stock's areas take for granted, where that can change the answer."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from crabmse.building.stock_model import keeps_usual_equilibrium
from crabmse.cautions.scale import compared_in
from crabmse.errors import InputError
from crabmse.inputs.cautions import Caution, Kind
from crabmse.model.memory import is_shared_out
from crabmse.model.parts import Allowed
from crabmse.model.quotas import SCALE
from crabmse.model.stages import WHOLE
from crabmse.plan.grid import Case, Grid, Pristines
from crabmse.plan.plain_rule import parameters_of, plain_rule


def about_areas(grid: Grid, cases: list[Case]) -> Iterator[Caution]:
    for case in cases:
        variant, model = case.variant, case.variant.model
        drawn = [name for name, each in variant.varying.items() if each.draw or each.series]
        if drawn and keeps_usual_equilibrium(case.stock, variant.scope.classes):
            yield Kind.ASSUMPTION.caution(
                "Draws do not move this stock's unfished equilibrium or its reference points, which are those of the "
                "usual values."
            )
        if not (model.areas and model.grounds):
            continue
        if drawn and not keeps_usual_equilibrium(case.stock, variant.scope.classes):
            yield Kind.ASSUMPTION.caution(
                "An area's share of the limit is that at the centre of the draws. So a draw that moves crab out of an "
                "area counts as a risk to it, even without fishing. A sweep gives each value its own shares."
            )
        recruitment = variant.processes["recruitment"]
        is_noisy = (
            recruitment.history or recruitment.cycle or (recruitment.noise and np.any(recruitment.noise.innovation_sd))
        )
        if is_noisy and not any(each.variant.model.areas and each.variant.model.areas.deviations for each in cases):
            yield Kind.RISK.caution(
                "All areas have the same good and bad years of recruitment, so the risk to the worst is understated. "
                "See recruitment.correlation_between_areas."
            )
        if model.fitted and (model.units or not model.grounds.is_fished_evenly):
            yield Kind.ASSUMPTION.caution("The assessment takes fishing to be even over the areas, which it is not.")
        is_closed = model.grounds.open is not None or model.grounds.rotation is not None
        if is_closed and case.rule and case.rule.reads & model.estimates.keys():
            yield Kind.ASSUMPTION.caution(
                "A closure moves the catch to the open ground. It lowers the quota only if the estimates leave out "
                "what is closed."
            )
        if is_closed and model.history_effort is not None and not model.keeps_start:
            yield Kind.RISK.caution(
                "Closures hold in the years of history too, so a new one has a head start. To begin it in year 1, give "
                "its parameter `steps`."
            )
        if model.units and case.rule:
            yield from _about_units(grid, case)


def _about_units(grid: Grid, case: Case) -> Iterator[Caution]:
    model, rule = case.variant.model, case.rule
    assert model.grounds is not None and rule is not None
    if model.grounds.unit_error is None and rule.reads & model.estimates.keys():
        yield Kind.KNOWLEDGE.caution(
            "Managers know exactly how the stock is divided among the units, which flatters quotas by unit. See "
            "areas.unit_error."
        )
    if shared := [name for name, each in rule.parameters.items() if each.is_of_the_whole]:
        yield Kind.ASSUMPTION.caution(
            f"Each unit's rule takes that unit's share of {', '.join(shared)}, as it has of the unfished spawning "
            "biomass."
        )
    compared = {other for estimate, other in compared_in(rule, model.estimates) if other not in shared and other != 0}
    if compared := {each for each in compared if not isinstance(each, str) or rule.parameters[each].kind == "number"}:
        yield Kind.SLIP.caution(
            f"{rule.function} holds each unit's own estimate against {', '.join(sorted(map(str, compared)))}, which "
            "is the same for every unit. If that is a figure for the whole stock, multiply it by stock.unit_share."
        )
    elif not np.isclose(ratio := _split_over_whole(grid, case), 1.0, rtol=0.01):
        yield Kind.SLIP.caution(
            f"If the units were all alike, {rule.function} would give them {ratio:.3g} times the whole stock's quota. "
            "Multiply any figure for the whole stock by stock.unit_share, and take a status as stock.whole_NAME."
        )


def _split_over_whole(grid: Grid, case: Case) -> float:
    """The first quotas of equal parts of the stock, over that of the whole. It is 1 if there is no telling."""
    model, rule = case.variant.model, case.rule
    assert model.grounds is not None and rule is not None
    if rule.reads & {"unit", *model.grounds.for_rules} or model.fitted or grid.relative_settings() - {"limit"}:
        return 1.0
    shown: list[dict[str, Any]] = []

    def look(estimates: dict[str, Any], _: Any) -> Allowed:
        shown.append(estimates)
        return Allowed(0.0)

    def quota_of(share: float) -> float:
        seen: dict[str, Any] = {}
        for name in shown[0]:
            values = [float(each[name]) for each in shown]
            whole = float(shown[0].get(WHOLE + name, np.nan))
            total, mean = sum(values), float(np.mean(values))
            adds_up = name in (SCALE, "unit_share", "last_quota") or is_shared_out(model, name)
            seen[name] = share * total if adds_up or abs(total - whole) < abs(mean - whole) else mean
        limits = apply(seen, {name: [seen[name]] * (years + 1) for name, years in model.memory.items()})
        return float(next((each for each in limits[:3] if each is not None and each < np.inf), np.nan))

    with suppress(InputError), np.errstate(all="ignore"):
        apply = plain_rule(rule, parameters_of(grid, case, range(1), Pristines(), 1.0))
        case.variant.calm_year(look)
        whole, part = quota_of(1.0), quota_of(1 / len(shown))
        if whole > 0 and np.isfinite(part):
            return len(shown) * part / whole
    return 1.0
