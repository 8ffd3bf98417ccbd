"""What a fit to a user's tables has found, in sentences."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from crabmse.estimation.alone import Alone
from crabmse.gather.dataset import words


def findings_of(results: xr.Dataset, fit: Alone) -> Iterator[str]:
    name, years, fitted = fit.estimator.assessment.judged_on, results.year.values, fit.problem.span.fitted
    value, low, high = (_amount(results[name + end].values[-1]) for end in ("", "_low", "_high"))
    units = {"t": " t", "thousands": " thousand"}.get(results[name].attrs["units"], "")
    caught = years[np.isfinite(fit.observed[fit.estimator.assessment.catch].values).any(axis=1)]
    yield (
        f"{words(name)} in {years[-1]}: {value}{units}, with a 90% interval of {low} to {high}. The fit is to the "
        f"data of {fitted[0]} to {fitted[-1]}, with the catch of {caught[0]} to {caught[-1]}."
    )
    parts = " and ".join(
        f"{each.objective:,.1f}" + f" for {each.part.label}s" * bool(each.part.label) for each in fit.fits
    )
    yield f"It {'converged' if fit.converged else 'did NOT converge'}, and its objective is {parts}."
    if fit.is_refitted:
        yield (
            f"The normal approximation is poor for {', '.join(fit.poor)}. So a parameter's interval is from its "
            f"profile, and all other errors are from {fit.refit_count:,} refits to data with their errors drawn again."
        )
    if np.isfinite(rho := results.mohns_rho.sel(quantity=name).item()):
        peels = int(results.peel_converged[1:].sum())
        lowest, highest = (results[each].sel(quantity=name).item() for each in ("lowest_peel", "highest_peel"))
        spread = f", and from {lowest:+.1%} to {highest:+.1%} in single years" * (peels > 1)
        yield (
            f"Mohn's rho is {rho:+.3f} over {peels} peel{'s' * (peels > 1)}: each year's first estimate was "
            f"{abs(rho):.1%} {'above' if rho > 0 else 'below'} today's on average{spread}."
        )
    for source in results["index"].values if "hindcast_error" in results else ():
        error, count = results.hindcast_error.sel(index=source).item(), int(results.hindcast.sel(index=source).count())
        yield (
            f"In {count} hindcast{'s' * (count > 1)} it foretold the next {source} with {error:.2f} times the error "
            f"of taking the last one, which is {'better' if error < 1 else 'no better'}."
        )


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
