"""All that a conditioned stock takes from a fit: its last year's numbers and parameters, with draws of them."""

import numpy as np

from crabmse.estimation.alone import DRAWS, Alone, slopes
from crabmse.estimation.ranges import out_of_range

SPAWNERS = "spawners_"  # before a number: the spawning biomass of an earlier year, the oldest first


def last_values(alone: Alone) -> dict[str, np.ndarray]:
    """At each of the fit's points."""
    estimator, last = alone.estimator, dict[str, np.ndarray]()
    for fit, points in zip(alone.fits, alone.points, strict=True):
        part, places = fit.part, fit.part.chain.places[-1]
        last |= {each.name: np.asarray(each.value(points[at])) for each, at in zip(part.free, places, strict=False)}
        if not estimator.follows_curve:
            last[f"{part.label} recruits".strip()] = np.exp(points[len(part.shared) :][fit.seen_recruits]).mean(axis=0)
    last |= {f"numbers_{at + 1}": alone.yearly["numbers", at][-1] for at in range(len(estimator.classes))}
    return last | {f"{SPAWNERS}{at + 1}": alone.yearly["spawners", at][-1] for at in range(len(estimator.broods))}


def draws_of(alone: Alone, last: dict[str, np.ndarray]) -> np.ndarray:
    """Value by draw. Any that the model does not allow gives way to another."""
    refits = np.array(list(last.values()))[:, 1 : 1 + alone.refit_count]
    draws = refits if alone.is_refitted else _from_the_normal(alone, last)
    free, by_name = alone.estimator.free, dict(zip(last, draws, strict=True))
    kept = np.isfinite(draws).all(axis=0)
    if free:
        with np.errstate(divide="ignore"):
            raw = {name: np.clip(each.raw(by_name[name]), -500, 500) for name, each in free.items()}
        kept &= ~out_of_range(alone.estimator, raw, alone.data[-1, :, 0])
    draws = draws[:, kept] if kept.any() else np.array(list(last.values()))[:, :1]
    return draws[:, np.arange(DRAWS) % draws.shape[1]]


def _from_the_normal(alone: Alone, last: dict[str, np.ndarray]) -> np.ndarray:
    normals = np.random.default_rng(1).standard_normal((alone.points[0].shape[1] - 1, DRAWS))
    draws = np.empty((len(last), DRAWS))
    for row, (name, each) in enumerate(last.items()):
        if free := alone.estimator.free.get(name):
            with np.errstate(all="ignore"):  # a value may be held on its bound
                draws[row] = free.value(free.raw(each[0]) + np.nan_to_num(slopes(free.raw(each))) @ normals)
        else:  # lognormal, with the estimate as its mean and the same CV
            relative = slopes(each) / max(each[0], 1e-100)
            variance = float(relative @ relative)
            scale = np.sqrt(np.log1p(variance) / variance) if variance else 0.0
            draws[row] = each[0] * np.exp(scale * relative @ normals - np.log1p(variance) / 2)
    return draws


def deviations_of(alone: Alone) -> tuple[float, float]:
    """The SD and autocorrelation of log recruits round the curve. Their prior shrinks the estimates, so the SD counts
    their error too."""
    (fit,) = alone.fits
    own = slice(len(fit.part.shared), None)
    deviations = (fit.point[own] - fit.point[own.start - 1])[fit.seen_recruits]
    variances = (fit.root[own] ** 2).sum(axis=1)[fit.seen_recruits]
    variance = float(np.mean(deviations**2 + variances))
    return variance**0.5, float(np.mean(deviations[1:] * deviations[:-1])) / variance
