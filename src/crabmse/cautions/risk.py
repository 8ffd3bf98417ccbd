"""Assumptions that can make a risk look smaller than it is."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from crabmse.building.builder import Variant
from crabmse.building.stock_model import StockModel, keeps_usual_equilibrium
from crabmse.building.unfished import starts_unfished
from crabmse.errors import InputError
from crabmse.inputs.cautions import Caution, Kind
from crabmse.inputs.formulas import is_known
from crabmse.inputs.quantities import weight_in_words
from crabmse.inputs.stock import Bases, Stock
from crabmse.model.parts import Noise
from crabmse.model.stages import STAND_IN
from crabmse.parameters.knowledge import bases_of
from crabmse.plan.grid import Case, Grid
from crabmse.plan.program import unfished

AS_ASSESSED = Bases(managers="assessed", limit="assessed")
SMALL_ERROR = 0.1
NO_LIMIT = 1e9  # t
ALIKE = 1e-3  # relative


def about_the_limit(grid: Grid, cases: Mapping[int, Case]) -> Iterator[Caution]:
    """Whether the yardstick moves with the study's changes to the stock."""
    pairs = []
    for index, case in cases.items():
        with suppress(InputError):  # the stock may have no reference points as it stands in its file
            pairs.append((case, grid.case(index, AS_ASSESSED)))
    stated = [bases_of(case.stock, grid.study.spec.reference_points_for) for case in cases.values()]
    # Without a change, the limit differs only by the centre of the stock's own draws, which the next caution covers.
    changed = [
        (case, other) for case, other in pairs if any(map(grid.is_of_stock, case.settings.keys() - {"stock", "rule"}))
    ]
    if moved := _limit_moves(grid, changed):
        fix = " To hold it as assessed, add `reference_points_for: {limit: assessed}`."
        yield Kind.RISK.caution(
            f"{moved} So a worse stock can look safer.{'' if all(each.limit for each in stated) else fix}"
        )
    known = [case.variant.knowledge for case in cases.values() if case.variant.knowledge]
    is_weight = any(case.variant.limit_biomass.kind == "weight" for case in cases.values())
    drawn = [each for each in known if any(value.draw or value.series for value in each.limit.varying.values())]
    is_own = any(not keeps_usual_equilibrium(case.stock, case.variant.scope.classes) for case in cases.values())
    if drawn and is_own and is_weight and grid.uses_stocks_limit():
        yield Kind.RISK.caution(
            "Each run is held against its own limit, from its parameters in the first year, so a run with a worse "
            "stock can look safer. `limit_biomass` is the limit at the centre of the draws."
        )
    if any(each.managers.varying or each.limit.varying for each in known) and grid.uses_pristine([*cases.values()]):
        yield Kind.ASSUMPTION.caution(
            "Pristine biomass is that of the first year's values, and is the same for every run."
        )


def _limit_moves(grid: Grid, pairs: list[tuple[Case, Case]]) -> str:
    """A sentence, if the limit in some case is not the one that the assessed stock has."""
    moves = []
    for case, assessed in pairs:
        now, before, of_stock = case.variant.limit_biomass, assessed.variant.limit_biomass, grid.uses_stocks_limit()
        if "limit" in grid.relative_settings() or (of_stock and now.kind == "pristine"):
            if _differ_unfished(case.variant.limit, assessed.variant.limit):
                return "The limit of Prob1 to Prob3 is a share of pristine biomass, which the study's changes move."
        elif of_stock and not np.isclose(now.value, before.value, ALIKE, 0):
            moves.append((now.value, before.value))
    if not moves:
        return ""
    lowest, assessed_limit = (weight_in_words(each, grid.study.spec.units) for each in min(moves))
    return f"The study's changes move the limit of Prob1 to Prob3, to {lowest} from {assessed_limit} as assessed."


def _differ_unfished(one: StockModel, other: StockModel) -> bool:
    return one is not other and unfished(one)[0] != unfished(other)[0]


def about_the_ofl(case: Case) -> Iterator[Caution]:
    """Of a rule that reads an overfishing level which the stock only takes as given."""
    for name in sorted({"ofl", "retained_ofl"} & (case.rule.reads if case.rule else set())):
        if isinstance(level := case.variant.model.estimates.get(name), float):
            given = case.stock.observation.estimates[name]
            taken = (
                "so no federal limit applies" if level >= NO_LIMIT else f"but takes it to be {weight_in_words(level)}"
            )
            yield Kind.RISK.caution(
                f"The rule reads {name}. This stock does not estimate it, {taken}. Set it as {given}."
            )


def never_falls(stock: Stock) -> Caution:
    curve = "this curve" if "(" in stock.recruitment.curve else f"the curve '{stock.recruitment.curve}'"
    return Kind.RISK.caution(
        f"Recruitment does not fall with spawning biomass under {curve}, so there the risk to a depleted stock is "
        "understated."
    )


def about_stock(stock: Stock, variants: list[Variant]) -> Iterator[Caution]:
    if all(is_known(variant.model.recruit.curve) for variant in variants):
        yield never_falls(stock)
    error = max(_largest_error(stock, variant) for variant in variants)
    if error < SMALL_ERROR:
        size = f"with an SD of only {error:.2g}" if error else "not at all"
        yield Kind.RISK.caution(
            f"Managers' estimates err {size}. Real assessments err by 0.2 to 0.4, so risk is understated."
        )
    yield from _about_history(stock, variants[0])
    timed = sorted({name for each in variants for name, value in each.varying.items() if value.steps or value.by_year})
    if timed and starts_unfished(stock, variants[0].nature.scope):
        yield Kind.ASSUMPTION.caution(
            f"The unfished start is the equilibrium at the first year's {' and '.join(timed)}. So a change in that "
            "year moves the start too: begin it a year later."
        )
    of_fishery = "It is the catch rate of" in " ".join(stock.sources.get("assumed", "").split())
    if of_fishery and any("survey" in each.model.sources and not stock.data["survey"].when for each in variants):
        yield Kind.RISK.caution(
            "This stock's survey is the fishery's catch rate, but keeps coming while the fishery is closed, so risk is "
            "understated. Import the run again, or add `when: not closed` to its data."
        )
    if stock.imported and stock.start.effort is None:
        yield Kind.ASSUMPTION.caution(
            "This stock was imported by an earlier crabmse. Its first year assumes no fishing in the year before, its "
            "legal size may not be the size retained, and a curve fitted to its history.csv needs `sex` and "
            "`lag_to: entry`. Import the run again."
        )


def _largest_error(stock: Stock, variant: Variant) -> float:
    if variant.assessment:
        return np.inf
    names = stock.observation.errors if variant.model.stand_in is None else [STAND_IN]
    noises = [variant.processes[name].noise for name in names]
    noises += [Noise(each.sd) for each in variant.model.sources.values() if each.sd is not None]
    return max((each.innovation_sd / (1 - each.autocorrelation**2) ** 0.5 for each in noises if each), default=0.0)


def _about_history(stock: Stock, variant: Variant) -> Iterator[Caution]:
    recruitment, process, recruit = stock.recruitment, variant.processes["recruitment"], variant.model.recruit
    if process.history and process.noise and process.noise.innovation_sd:
        yield Kind.ASSUMPTION.caution("Recruitment varies twice over: by its `noise` and by draws from its `history`.")
    if not recruitment.history or recruitment.history_mean is not None:
        return
    mean = float(np.mean(recruitment.history))
    level = variant.reference.fixed_recruits or (recruit.curve if isinstance(recruit.curve, float) else np.nan)
    sexes = np.array([each.sex for each in variant.scope.classes])
    likely = [1.0, level, *(level * recruit.sizes[sexes == sex].sum() for sex in set(sexes))]
    if not np.isclose(mean, likely, rtol=0.01).any():
        yield Kind.ASSUMPTION.caution(
            f"recruitment.history is rescaled to a mean of one, so its own level (a mean of {mean:,.6g}) has no effect "
            "and the curve sets mean recruitment. To draw it at its own level, give recruitment.history_mean: the "
            "past recruitment that the curve stands for."
        )
