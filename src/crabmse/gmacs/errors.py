"""The run's standard errors, as draws."""

from collections.abc import Iterator
from contextlib import suppress

from crabmse.errors import InputError
from crabmse.gmacs.output import Output

OPTION = "assessment_errors"
MEANINGS = {
    "natural_mortality": "natural mortality",
    "mean_recruits": "mean recruitment",
    "starting_abundance": "the starting numbers, all together, from the last year's spawning biomass",
}


def relative_errors(output: Output) -> dict[str, float]:
    """Standard error over estimate, for those of the stock's parameters that the run has one for."""
    found = {}
    with suppress(InputError, ValueError, LookupError, ArithmeticError):
        header, estimated = output.rows("Estimated parameters")[0], output.estimates("Estimated parameters")
        mortality = next(words for name, words in [*estimated.items(), ("M_base", [])] if name.startswith("M_base"))
        column = header.index("Standard_error") - header.index("Estimate")
        found["natural_mortality"] = float(mortality[column]) / float(mortality[0])
    with suppress(InputError, ValueError, LookupError, ArithmeticError):
        block = next(filter(output.has, ("Derived quatities", "Derived quantities")), "")  # as GMACS spells it
        estimate, error = output.estimates(block)["Male Spr_rbar"][:2]
        found["mean_recruits"] = float(error) / float(estimate)
    with suppress(InputError):
        found["starting_abundance"] = float(output.series("SD(log(SSB))")[-1])
    return {name: float(f"{value:.3g}") for name, value in found.items() if 0 < value < 2}


def option_lines(errors: dict[str, float]) -> Iterator[str]:
    if errors:
        yield "options:"
        yield f"  {OPTION}:   # the run's standard errors, over its estimates"
        yield "    left-out: {}"
        yield "    drawn:"
        yield from (f"      {name}: {{draw: {{lognormal: {{cv: {cv:g}}}}}}}" for name, cv in errors.items())


def in_words(errors: dict[str, float]) -> str:
    if not errors:
        return "Uncertainty: the run has no standard errors, so every replicate has its estimates exactly."
    drawn = "; ".join(f"{MEANINGS[name]} (CV {cv:g})" for name, cv in errors.items())
    fixed = [meaning.split(",")[0] for name, meaning in MEANINGS.items() if name not in errors]
    return (
        f"Uncertainty: with `{OPTION}: drawn`, each replicate draws these from the run's standard errors: {drawn}. "
        f"Left out are their correlations, and any error in {', '.join([*fixed, 'growth', 'selectivity'])}, the sizes "
        "of the starting stock or the model's structure."
    )
