"""What a board asks, in sentences: what to choose, what that gains and risks, and how sure it is."""

from collections.abc import Iterator

import numpy as np

from crabmse.conclusions.decision import value_of_knowing
from crabmse.conclusions.recommendation import IN_FORCE
from crabmse.conclusions.repeats import ALIKE
from crabmse.inputs.rebuilding import CHANCE
from crabmse.report.areas import worst_area_in_words
from crabmse.report.display import with_units
from crabmse.report.findings import Findings
from crabmse.report.summary import years_in_words
from crabmse.report.today import status_in_words
from crabmse.report.wording import counted, figure, listed, lowered


def verdict(found: Findings) -> list[str]:
    """The first sentence is a dated stock's status, and otherwise the recommendation."""
    said = list(status_in_words(found))
    if found.is_open:
        said += _trade_off(found)
    else:
        said += [*_choice(found), *_consequences(found), *_limits_broken(found), " ".join(_sureness(found))]
    return [sentence for sentence in (*said, *worst_area_in_words(found), " ".join(_of_robustness(found))) if sentence]


def _trade_off(found: Findings) -> Iterator[str]:
    limits = found.stated_limits
    risks = listed([f"the {lowered(found.long_name(each.metric))}" for each in limits]) or "risk"
    said = [
        "No strategy is recommended, because the study's risk limits are placeholders.",
        f"A board must first set limits on {risks}.",
    ]
    yield from [" ".join(said)] if found.today else said

    def gives(index: int) -> tuple[str, str]:
        quota = found.today.quota(index) if found.today else np.nan
        first = with_units(float(f"{quota:.3g}"), "t", found.weight, 3) if np.isfinite(quota) else ""
        return first, found.value("mean_yield", index)

    marks: dict[int, list[str]] = {}
    for mark, index in found.highlights.items():
        marks.setdefault(index, []).append("the rule in force" if mark == IN_FORCE else mark)
    first, mean = gives(found.most_yield)
    year = f"a quota of {first} in {found.today.year}, and " if found.today and first else ""
    most = listed(marks.pop(found.most_yield, [found.name(found.most_yield)]))
    said = [f"The most yield is from {most}: {year}{mean} a year over {years_in_words(found)}."]
    for index, names in marks.items():
        subject = listed(names)
        figures = " and ".join(filter(None, gives(index)[not year :]))
        said.append(f"{subject[:1].upper()}{subject[1:]} give{'s' * (len(names) == 1)} {figures}.")
    yield " ".join(said)


def _of_robustness(found: Findings) -> Iterator[str]:
    problem, chosen = found.problem, found.recommended
    tests = np.flatnonzero(problem.tests).tolist()
    if tests and chosen is not None:
        failed = [found.scenario_name(each) for each in tests if not problem.meets_in_scenario[each, chosen]]
        which = f"with {listed(failed)}" if len(failed) <= 3 else f"in {len(failed):,}"
        outcome = f"breaks a limit {which}" if failed else "breaks no limit"
        yield f"In {counted(len(tests), 'robustness test')}, left out of these figures, it {outcome}."


def value_of_knowing_in_words(found: Findings) -> Iterator[str]:
    """With placeholders, on those limits."""
    value, aim = value_of_knowing(found.stated), found.spec.decision.aim
    if found.scenarios > 1 and found.order.size > 1 and np.isfinite(value):
        score = abs(found.stated.averaged(found.stated.merit)[found.stated.best])
        share = f" ({figure(100 * value / score, 2)}%)" if score and aim != "objective" else ""
        gain = f"be worth {found.in_words(aim, value)} of {lowered(found.long_name(aim))}{share}"
        gain = gain if value > ALIKE * score else "be worth nothing, since the same choice is best in each"
        yield f"{'On the placeholder limits, k' if found.is_open else 'K'}nowing which scenario is true would {gain}."


def _aim(found: Findings) -> str:
    decision = found.spec.decision
    if decision.aim == "objective" and not decision.minimise:
        return "the best balance of high and steady yield"
    return f"the {'lowest' if decision.minimise else 'highest'} {lowered(found.long_name(decision.aim))}"


def _choice(found: Findings) -> Iterator[str]:
    count, best, has_limits = found.order.size, found.name(found.best), found.problem.has_stated_limits
    all_of_them = counted(count, "strategy", "strategies")
    if count == 1:
        if has_limits:
            standing = f"it {'meets' if found.feasible else 'does not meet'} the risk limits"
        else:
            where = " in some scenario" * (found.scenarios > 1)
            standing = "no risk limit was set" if found.feasible else f"the stock usually collapses under it{where}"
        if idle := [name for name in found.problem.idle if name in found.dims]:
            cause = (
                "the strategies all give the same results"
                if "strategy" in idle
                else f"{' and '.join(idle)} changed nothing"
            )
            yield f"This study compares nothing: {cause}."
            yield f"So in effect one strategy was tried, and {standing}."
        else:
            yield f"Only one strategy was tried, and {standing}."
        return
    if not found.feasible:
        failing = "meets the risk limits" if has_limits else "keeps the stock from collapse in most runs"
        yield f"No strategy {failing}, so none is recommended."
        return
    if not has_limits:
        among = f"of {all_of_them}. No risk limit was set, so the risk of a low stock did not count"
        among += f", except to rule out {count - found.feasible:,} under which it usually collapses" * (
            found.feasible < count
        )
    elif found.feasible == count:
        among = f"of {all_of_them}, which all meet the risk limits"
    else:
        among = f"of the {found.feasible:,} strategies, out of {count:,}, that meet the risk limits"
    if found.recommended != found.best:
        assert found.in_force is not None
        lead = found.lead_over(found.in_force)
        margin = f"only {figure(100 * lead, 1)}%" if 0 < lead < found.spec.decision.precision else "no more than noise"
        yield "Recommended: keep the rule in force."
        standing = (
            f"has the same results as {best}"
            if found.problem.copies[found.in_force]
            else f"is behind {best} by {margin}"
        )
        yield f"It {standing}. That has {_aim(found)} {among}."
    elif found.all_are_tied:
        yield (
            f"No clear choice: the {found.feasible:,} {'strategies' if found.feasible == count else 'that qualify'} "
            "cannot be told apart."
        )
        yield f"First by a margin within noise is {best}, with {_aim(found)} {among}."
    else:
        yield f"Recommended: {'keep the rule in force' if found.best == found.in_force else best}."
        if (named := found.settings_of(found.best)) and " " not in named[0] and found.best != found.in_force:
            yield f"That is {named[1]}."
        only = f"It is the only one of {all_of_them} that meets the risk limits."
        yield only if found.feasible == 1 and has_limits else f"It has {_aim(found)} {among}."


def limit_in_words(found: Findings) -> str:
    if "limit_biomass" not in found.results:
        return "the limit"
    ends = (float(found.results.limit_biomass.min()), float(found.results.limit_biomass.max()))
    return f"the limit of {' to '.join(dict.fromkeys(with_units(each, 't', found.weight, 3) for each in ends))}"


def _consequences(found: Findings) -> Iterator[str]:
    chosen = found.recommended
    shown = chosen if chosen is not None else found.in_force if found.order.size > 1 else found.best
    if shown is None:
        return
    other = found.in_force if found.in_force != shown else None

    def pair(metric: str, after: str) -> str:
        own = found.value(metric, shown)
        if other is None:
            return f"{own} {after}"
        now = found.value(metric, other)
        return f"{own} {after} {'as now' if now == own else f'instead of {now}'}"

    subject = "It" if chosen is not None or found.order.size == 1 else "The rule in force"
    subject = subject if other is None else "Against the rule in force, it"
    yields = pair("mean_yield", "a year")
    if other is not None and (before := found.mean("mean_yield", other)[0]) > 0:
        change = 100 * (found.mean("mean_yield", shown)[0] / before - 1)
        yields = yields.removesuffix(" as now") if abs(change) >= 0.05 else yields
        yields += f" ({figure(abs(change), 2)}% {'more' if change > 0 else 'less'})" * (abs(change) >= 0.05)
    said = (
        f"{subject} yields {yields}, closes the fishery in {pair('closed', 'of years')}, and leaves spawning biomass "
        f"below {limit_in_words(found)} in {pair('prob1', 'of years')}."
    )
    if any(found.mean("collapse_probability", each)[0] for each in (shown, shown if other is None else other)):
        said += f" The stock collapses in {pair('collapse_probability', 'of runs')}."
    if found.scenarios > 1:
        said += f" These are averages of {found.scenarios:,} scenarios."
    if found.today and np.isfinite(quota := found.today.quota(shown)):
        said += f" Its quota for {found.today.year} is {with_units(float(f'{quota:.3g}'), 't', found.weight, 3)}."
    if found.spec.counted_years.start and "first_years" in found.results.attrs:
        said += (
            f" The averages leave out the first years. In the first {found.results.attrs['first_years']} it yields "
            f"{found.value('early_yield', shown)}, and is below the limit in {found.value('early_prob1', shown)} of "
            "them."
        )
    for limit in found.problem.limits:
        if limit.metric == CHANCE and found.feasible:
            chance = found.at_limit(limit, shown)
            worst = " in its worst scenario" * (chance.scenario is not None)
            said += f" Its chance of rebuilding in time is {found.against(limit, chance)[0]}{worst}."
    yield said


def _limits_broken(found: Findings) -> Iterator[str]:
    def broken(index: int) -> str:
        return "; ".join(found.breaches(index)) or "its result is undefined"

    if not found.feasible:
        nearest = found.nearest
        yield (
            f"It breaks a limit: {broken(found.best)}."
            if found.order.size == 1
            else f"The nearest is {found.name(nearest)}: {broken(nearest)}."
        )
    elif found.in_force is not None and not found.flat("feasible")[found.in_force]:
        yield f"The rule in force breaks a limit: {broken(found.in_force)}."
    elif found.ruled_out:
        yield (
            f"A limit rules out {found.name(found.ruled_out[0])}, which would otherwise be ahead: "
            f"{broken(found.ruled_out[0])}."
        )


def _sureness(found: Findings) -> Iterator[str]:
    yield from _lead_in_words(found)
    is_kept = found.recommended not in (None, found.best)  # the results' own cautions are about the best
    if is_kept and (worst := found.problem.notable_overfishing(found.in_force or 0)):
        yield f"It overfishes in {'up to ' * (found.scenarios > 1)}{worst:.0%} of years."
    if found.is_close_call:
        yield "A close call: noise could move a leading strategy across a limit."


def _lead_in_words(found: Findings) -> Iterator[str]:
    if found.feasible < 2 or found.all_are_tied or found.recommended != found.best:
        return
    rivals = found.order[1 : found.feasible][~found.problem.copies[found.order[1 : found.feasible]]]
    if copies := int(found.problem.copies.sum()):
        yield f"{counted(copies, 'other strategy gives', 'other strategies give').capitalize()} the very same results."
    if not rivals.size:
        return
    if found.problem.independent_runs < 2:
        yield "With one run and one year, noise could not be measured."
    elif others := int(found.ties.sum()) - 1:
        yield (
            f"The lead is within noise: {counted(others, 'other strategy', 'other strategies')} cannot be told from it."
        )
    else:
        lead = found.lead_over(int(rivals[0]))
        slight = ", but slight" * bool(lead < found.spec.decision.precision)
        size = f", {figure(100 * lead, 2)}%," if lead < 10 else ""
        yield f"Its lead over the next{size} is more than simulation noise{slight}."
    if found.scenarios > 1:
        tied = found.by_scenario("scenario_tied")
        wins, count = int((tied & found.problem.counted).sum()), found.scenarios
        where = f"{wins:,} of the {count:,}" if wins < count else "both" if count == 2 else f"all {count:,}"
        yield f"It is the best, or tied with the best, in {where} scenarios."


def standings(found: Findings) -> Iterator[str]:
    """For the details: what holds up across scenarios, and how the named strategies rank."""
    if found.is_open:
        return
    if found.scenarios > 1 and found.feasible > 1:
        safest, sturdiest = (int(np.nanargmin(found.flat(f"{key}_rank"))) for key in ("max_regret", "worst_case"))
        among = (
            f"Among the {found.feasible:,} strategies that meet the limits, t"
            if found.feasible < found.order.size
            else "T"
        )
        regret = found.in_words(found.spec.decision.aim, found.flat("max_regret")[safest])
        yield (
            f"{among}he one with the least to regret is {found.name(safest)}: in no scenario is it more than "
            f"{regret} short of that scenario's best. The best worst case comes from "
            f"{'the same' if safest == sturdiest else found.name(sturdiest)}."
        )
    for mark, index in found.highlights.items():
        who = "The rule in force" if mark == IN_FORCE else f"The {mark} strategy ({found.name(index)})"
        if found.flat("feasible")[index]:
            yield f"{who} ranks {found.flat('score_rank')[index]:.0f} of {found.feasible:,}."
        else:
            yield f"{who} does not meet the risk limits: {'; '.join(found.breaches(index))}."
