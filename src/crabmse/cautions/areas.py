"""What a stock's areas take for granted, where that can change the answer."""

from collections.abc import Iterator

import numpy as np

from crabmse.building.stock_model import keeps_usual_equilibrium
from crabmse.cautions.scale import compared_in
from crabmse.inputs.cautions import Caution, Kind
from crabmse.plan.grid import Case


def about_areas(cases: list[Case]) -> Iterator[Caution]:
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
        if model.units and case.rule:
            yield from _about_units(case)


def _about_units(case: Case) -> Iterator[Caution]:
    model, rule = case.variant.model, case.rule
    assert model.grounds is not None and rule is not None
    if model.grounds.unit_error is None and rule.reads & model.estimates.keys():
        yield Kind.KNOWLEDGE.caution(
            "Managers know exactly how the stock is divided among the units, which flatters quotas by unit. See "
            "areas.unit_error."
        )
    if shared := [name for name, each in rule.parameters.items() if each.kind == "biomass" or name == "b_msy"]:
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
