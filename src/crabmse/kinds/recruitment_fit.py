"""The study kind `recruitment-fit`, and how a fit becomes a stock's recruitment block."""

import json
import re
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from crabmse.errors import InputError, unknown, within
from crabmse.fitting.kalman import time_varying
from crabmse.fitting.keys import THOUSANDS, RecruitmentFit
from crabmse.fitting.least_squares import Fit, fit
from crabmse.fitting.series import Series, paired
from crabmse.gather.dataset import coordinate, put, put_cautions, study_of, words
from crabmse.inputs.cautions import Kind
from crabmse.inputs.kinds import StudyKind
from crabmse.inputs.outputs import Figure, Points
from crabmse.inputs.quantities import TONNES
from crabmse.inputs.resolve import Resolved
from crabmse.inputs.tables import column_key

CURVE_POINTS = 300
FITS = ("model", "spawners", "lag")


def recruitment_fit(study: Resolved[RecruitmentFit]) -> xr.Dataset:
    spec = study.spec
    series, notes = paired(spec, study.data)
    fits = []
    for (name, model), ((column, lag), each) in product(spec.models.items(), series.items()):
        with within(f"{spec.table}: model '{name}'"):
            fits.append(fit(each, model))
        notes += [f"The fit '{name}' of {column} at lag {lag}: {problem}." for problem in fits[-1].problems]
    results = xr.Dataset(
        coords={
            "model": coordinate("model", list(spec.models), role="scenario"),
            "spawners": coordinate("spawners", spec.spawners, role="scenario"),
            "lag": coordinate("lag", np.array(spec.lags, float), "years", role="scenario"),
            "regime": coordinate("regime", np.arange(1.0, 1 + max(len(each.regimes) for each in fits))),
            "brood_year": coordinate("brood_year", fits[0].series.years.astype(float)),
            "point": coordinate("point", np.arange(CURVE_POINTS)),
        }
    )
    # A space after a unit of weight keeps it from being converted, since these are the table's own units.
    s_units, r_units = f"{spec.spawner_units} " if spec.spawner_units else "1", spec.recruit_units or "1"
    _put_estimates(results, fits, s_units, r_units)
    for name, title, units in (("spawners", "Spawners", s_units), ("recruits", "Recruits", r_units)):
        observed = [getattr(each, name) for each in series.values()]
        put(results, f"observed_{name}", [*FITS[1:], "brood_year"], observed, units, title)
    if spec.time_varying:
        notes += _put_time_varying(results, series)
    best = results.isel(results.aicc.argmin(...))
    chosen = f"'{best.model.item()}' on {best.spawners.item()} at a lag of {best.lag.item():g} years"
    years = results.brood_year.values
    span = f"{len(years)} brood years ({years[0]:.0f} to {years[-1]:.0f})"
    found = [f"The fit {chosen} has AICc {best.aicc.item():.1f}, from {span}."]
    if len(fits) > 1:
        found.append(f"It is the best of {len(fits)} fits, with an AICc weight of {best.aicc_weight.item():.2f}.")
    if best.autocorrelation_p < 0.05:
        kind, effect = ("", "are too small") if best.autocorrelation > 0 else ("negatively ", "may be too large")
        notes.append(
            f"The residuals of {chosen} are {kind}autocorrelated (P = {best.autocorrelation_p.item():.2g}), so its "
            f"standard errors {effect}."
        )
    results.attrs["findings"] = json.dumps(found)
    put_cautions(results, map(Kind.UNRELIABLE.caution, notes))
    return results


def _put_estimates(results: xr.Dataset, fits: list[Fit], s_units: str, r_units: str) -> None:
    def by_fit(name: str, units: str, title: str, value: Callable[[Fit], Any], *more: str) -> None:
        put(results, name, [*FITS, *more], [value(each) for each in fits], units, title)

    def by_regime(name: str, units: str, title: str, value: Callable[[Fit, int], Any], *more: str) -> None:
        def padded(each: Fit) -> list[Any]:
            values = [value(each, year) for year in each.regimes]
            return values + [np.nan * np.array(values[0])] * (results.sizes["regime"] - len(values))

        by_fit(name, units, title, padded, "regime", *more)

    by_regime("first_year", "year", "First brood year", lambda _, year: float(year))
    for name in ("alpha", "beta", "gamma", "phi"):

        def parts(each: Fit, year: int, name: str = name) -> tuple[float, ...]:
            return *each.at(name, year), *each.interval(name, year)

        for index, (suffix, title) in enumerate(
            {
                "": "{}",
                "_se": "Standard error of {}",
                "_low": "{}, lower 95% limit",
                "_high": "{}, upper 95% limit",
            }.items()
        ):
            if name in ("alpha", "beta"):
                by_regime(name + suffix, "1", title.format(name), lambda each, year: parts(each, year)[index])  # noqa: B023
            else:
                by_fit(name + suffix, "1", title.format(name), lambda each: parts(each, 0)[index])  # noqa: B023
    by_regime("peak_spawners", s_units, "Spawners at the peak", lambda each, year: each.peak(year))
    by_regime("peak_recruits", r_units, "Recruits at the peak", lambda each, year: each.curve(each.peak(year), year))
    by_fit("sigma", "1", "Residual SD", lambda each: each.sigma)
    by_fit("n", "1", "Brood years", lambda each: len(each.residuals))
    by_fit("parameters", "1", "Parameters", lambda each: len(each.estimates))
    by_fit("rss", "1", "RSS", lambda each: each.rss)
    by_fit("aicc", "1", "AICc", lambda each: each.aicc)
    support = np.exp(-np.nan_to_num(results.aicc - results.aicc.min()) / 2)
    put(results, "aicc_weight", FITS, support / support.sum(), "1", "AICc weight")
    by_fit("autocorrelation", "1", "Residual autocorrelation", lambda each: each.autocorrelation()[0])
    by_fit("autocorrelation_p", "1", "P of no autocorrelation", lambda each: each.autocorrelation()[1])
    by_fit("converged", "1", "Converged", lambda each: not any("converge" in problem for problem in each.problems))
    by_fit("on_bound", "1", "On a bound", lambda each: any("bound" in problem for problem in each.problems))
    by_fit("residual", "1", "Residual of log(R/S)", lambda each: each.residuals, "brood_year")

    def along(each: Fit) -> np.ndarray:  # dense near the origin, where a depleted stock's years crowd
        return 1.1 * each.series.spawners.max() * np.linspace(0, 1, CURVE_POINTS) ** 2

    by_fit("curve_spawners", s_units, "Spawners", along, "point")
    by_regime("curve_recruits", r_units, "Recruits", lambda each, year: each.curve(along(each), year), "point")


def _put_time_varying(results: xr.Dataset, series: dict[tuple[str, int], Series]) -> list[str]:
    if results.sizes["brood_year"] < 10:
        raise InputError("time-varying productivity needs at least 10 brood years.")
    fits, dims = [time_varying(each) for each in series.values()], FITS[1:]
    levels, errors = [each.log_alpha for each in fits], [each.log_alpha_se for each in fits]
    put(results, "productivity", [*dims, "brood_year"], levels, "1", "Productivity, log alpha", errors)
    betas, beta_errors = [each.beta for each in fits], [each.beta_se for each in fits]
    put(results, "time_varying_beta", dims, betas, "1", "beta, with time-varying alpha", beta_errors)
    for name in ("process_sd", "residual_sd"):
        put(results, name, dims, [getattr(each, name) for each in fits], "1", words(name).replace("sd", "SD"))
    return [
        f"The time-varying fit of {c} at lag {lag}: {problem}."
        for (c, lag), f in zip(series, fits, strict=True)
        for problem in f.problems
    ]


def recruitment_block(results: xr.Dataset, regime: int | None = None) -> dict[str, Any]:
    """The fit with the lowest AICc as a stock's `recruitment`, in t and thousands. By default its last regime."""
    spec, best = study_of(results).of_kind(RecruitmentFit).spec, results.isel(results.aicc.argmin(...))
    if spec.spawner_units not in TONNES or spec.recruit_units is None:
        raise InputError(
            f"a stock needs spawners by weight and recruits in numbers. Give --spawner-units ({', '.join(TONNES)}) "
            f"and --recruit-units ({', '.join(THOUSANDS)})."
        )
    if best.lag < 1:
        raise InputError("a stock needs the true lag. For rows that are already paired, give --paired with it.")
    regimes = best.regime.values[best.alpha.notnull().values].astype(int).tolist()
    if (regime := regime or regimes[-1]) not in regimes:
        raise unknown("regime", regime, regimes)
    best = best.sel(regime=regime)
    curve, tonnes, thousands = (
        spec.models[best.model.item()].curve,
        TONNES[spec.spawner_units],
        THOUSANDS[spec.recruit_units],
    )
    gamma = best.gamma.item()
    coefficients = {
        "alpha": best.alpha.item() * thousands / tonnes ** (gamma if curve == "depensatory" else 1),
        "beta": best.beta.item() / tonnes,
        **({} if np.isnan(gamma) else {"gamma": gamma}),
    }
    years = results.brood_year.values
    noise = {"sd": best.sigma.item(), "autocorrelation": float(np.nan_to_num(best.phi.item())), "sd_is_stationary": 0}
    sex = _sex_counted(spec.recruits, spec.recruit_sex)
    description = f"Fitted to {Path(spec.table).name}, brood years {years[0]:.0f} to {years[-1]:.0f}"
    if len(regimes) > 1:
        description += f", regime from {best.first_year.item():.0f}"
    description += f". AICc {best.aicc.item():.1f}. The curve is the median, so the noise has no bias correction."
    description += f" It counts {sex} recruits; the other sex's come on top." if sex else " It counts all recruits."
    return {
        "format": 1,
        "description": description,
        "curve": curve,
        "coefficients": {name: float(f"{value:.6g}") for name, value in coefficients.items()},
        "lag": int(best.lag),
        **({"lag_to": spec.lag_to} if spec.lag_to else {}),
        **({"sex": sex} if sex else {}),
        "noise": {name: float(f"{value:.4g}") for name, value in noise.items()},
    }


def _sex_counted(column: str, stated: str | None) -> str | None:
    """The one sex that a column of recruits counts, as stated or as its name says. None if it counts all."""
    if stated:
        return None if stated == "all" else stated
    name = column_key(column)
    named = [sex for sex, pattern in (("male", "(?<!fe)male"), ("female", "female")) if re.search(pattern, name)]
    return named[0] if len(named) == 1 else None


def _figures(results: xr.Dataset) -> dict[str, Figure]:
    common: dict[str, Any] = {"kind": "lines", "panels": ["spawners", "lag"], "series": ["model"]}
    observed = Points(x="observed_spawners", y="observed_recruits", label="brood_year")
    by_regime = common | {"series": ["model", "regime"]} if results.sizes["regime"] > 1 else common
    of_curves, of_residuals = (
        "Fitted curves. Labels are brood years.",
        "Residuals, after any autocorrelation is taken out.",
    )
    figures = {
        "curves": Figure(
            x="curve_spawners", values=["curve_recruits"], points=observed, caption=of_curves, **by_regime
        ),
        "residuals": Figure(x="brood_year", values=["residual"], caption=of_residuals, **common),
    }
    if "productivity" in results:
        caption = "Time-varying productivity from the Kalman smoother, with its 95% interval."
        figures["productivity"] = Figure(
            x="brood_year", values=["productivity"], caption=caption, kind="lines", panels=common["panels"]
        )
    return figures


KIND = StudyKind(RecruitmentFit, recruitment_fit, check=lambda study: paired(study.spec, study.data), figures=_figures)
