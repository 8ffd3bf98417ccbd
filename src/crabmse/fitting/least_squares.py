"""Conditional least squares on log recruits (Bechtol and Kruse 2009, eqs. 1 to 4)."""

from dataclasses import dataclass, replace
from itertools import combinations, product
from math import comb

import numpy as np
from scipy import optimize, special

from crabmse.errors import InputError
from crabmse.fitting.keys import FitModel
from crabmse.fitting.series import Series
from crabmse.inputs.formulas import bind, compute, evaluate
from crabmse.model.curves import CURVES

# For each curve with a shape, gamma's starting values and bounds.
SHAPES = {
    "depensatory": ((1.0,), 0.0, 10.0),
    "shepherd": ((1.0, 3.0), 0.05, 20.0),
    "deriso-schnute": ((-1.0, -0.2, 0.1), -20.0, 5.0),
    "ludwig-walters": ((1.0, 0.4, 3.0), 0.05, 20.0),
}
MOST_CORRELATED = 0.999
BETA_RANGE = (1e-6, 1e4)  # times mean spawners
BREAK_CHARGE = 3  # parameters. The best of many places fits noise far better than one free parameter does.
MOST_SEARCHED = 20_000


@dataclass(frozen=True)
class Fit:
    model: FitModel  # with any searched breaks filled in
    series: Series
    names: list[str]  # of the estimates: alpha for each regime, then beta, gamma and phi
    estimates: np.ndarray
    errors: np.ndarray
    residuals: np.ndarray  # after autocorrelation is taken out
    problems: list[str]

    @property
    def rss(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def freedom(self) -> int:
        return len(self.residuals) - len(self.estimates)

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self.rss / self.freedom))

    @property
    def aicc(self) -> float:
        """As in eq. 4, which does not count sigma as a parameter."""
        n, charged = len(self.residuals), len(self.estimates) + BREAK_CHARGE * self.model.search_breaks
        with np.errstate(divide="ignore"):
            deviance = n * np.log(2 * np.pi * self.sigma**2) + self.freedom
        if self.model.autocorrelated:
            deviance += np.log(_added_up(self.estimates[-1], np.diff(self.series.years))).sum()
        return float(deviance + 2 * charged + 2 * charged * (charged + 1) / (n - charged - 1))

    @property
    def regimes(self) -> list[int]:
        """The first brood year of each period in which both alpha and beta are constant."""
        return sorted({int(self.series.years[0]), *self.model.alpha_breaks, *self.model.beta_breaks})

    def at(self, name: str, year: int) -> tuple[float, float]:
        """A parameter's estimate and standard error in a brood year; NaN if the model lacks it."""
        if name not in self.names:
            return np.nan, np.nan
        index = self.names.index(name) + sum(year >= each for each in getattr(self.model, f"{name}_breaks", ()))
        return float(self.estimates[index]), float(self.errors[index])

    def interval(self, name: str, year: int) -> tuple[float, float]:
        """95%. Alpha's is formed on the log scale, on which the model is nearly linear."""
        (value, error), t = self.at(name, year), special.stdtrit(self.freedom, 0.975)
        with np.errstate(over="ignore"):
            return (
                (value * np.exp(-t * error / value), value * np.exp(t * error / value))
                if name == "alpha"
                else (value - t * error, value + t * error)
            )

    def curve(self, spawners: np.ndarray | float, year: int) -> np.ndarray:
        values = {name: self.at(name, year)[0] for name in ("alpha", "beta", "gamma")}
        return compute(CURVES[self.model.curve], {**values, "spawners": np.maximum(spawners, 1e-100)})

    def peak(self, year: int) -> float:
        """The spawners that give the most recruits; NaN for a curve that rises without end."""
        beta, gamma = self.at("beta", year)[0], np.float64(self.at("gamma", year)[0])
        with np.errstate(all="ignore"):
            multiple = {
                "ricker": 1.0,
                "depensatory": gamma,
                "shepherd": (gamma - 1) ** (-1 / gamma) if gamma > 1 else np.nan,
                "deriso-schnute": 1 / (1 + gamma) if gamma > -1 else np.nan,
                "ludwig-walters": gamma ** (-1 / gamma),
            }
        return float(multiple.get(self.model.curve, np.nan) / beta)

    def autocorrelation(self) -> tuple[float, float]:
        """The correlation of residuals in consecutive years, and its two-sided P value."""
        pairs = np.flatnonzero(np.diff(self.series.years) == 1)
        if len(pairs) < 4 or not self.rss:
            return np.nan, np.nan
        r = float(np.corrcoef(self.residuals[pairs], self.residuals[pairs + 1])[0, 1])
        return r, float(special.betainc(len(pairs) / 2 - 1, 0.5, 1 - r * r))


def _added_up(phi: float, gaps: np.ndarray) -> np.ndarray:
    """The variance of the innovations that add up across each gap, in units of one year's."""
    return np.where(gaps > 1, (1 - phi ** (2 * gaps)) / (1 - phi**2), 1.0)


def fit(series: Series, model: FitModel) -> Fit:
    parameters = len(model.alpha_breaks) + len(model.beta_breaks) + 2 + (model.curve in SHAPES) + model.autocorrelated
    needed = parameters + (BREAK_CHARGE + 1 + (model.search == "both")) * model.search_breaks + 3
    if len(series.years) < needed:
        raise InputError(
            f"{len(series.years)} brood years are too few for this model, which needs {needed}. Simplify it."
        )
    for breaks in (model.alpha_breaks, model.beta_breaks):
        if (np.bincount(np.searchsorted(breaks, series.years, "right"), minlength=len(breaks) + 1) == 0).any():
            raise InputError(
                f"the breaks {breaks} leave a regime with no years. Use years from {series.years[1]} to "
                f"{series.years[-1]}."
            )
    return _search(series, model) if model.search_breaks else _fit(series, model)


def _search(series: Series, model: FitModel) -> Fit:
    """Try every placing of the breaks that leaves each regime its shortest length."""
    n, count, shortest = len(series.years), model.search_breaks, model.shortest_regime
    slack = n - (count + 1) * shortest
    if slack < 0 or comb(slack + count, count) > MOST_SEARCHED:
        change = "Lower" if slack < 0 else "Raise"
        raise InputError(
            f"{count} breaks cannot be searched in {n} brood years. {change} shortest_regime or search fewer."
        )
    fits = []
    for offsets in combinations(range(slack + count), count):
        years = [int(series.years[offset - order + (order + 1) * shortest]) for order, offset in enumerate(offsets)]
        moved = ("alpha", "beta") if model.search == "both" else (model.search,)
        fits.append(_fit(series, model.model_copy(update={f"{name}_breaks": years for name in moved})))
    best = min(fits, key=lambda each: each.aicc)
    return replace(best, problems=[*best.problems, "its standard errors take the searched breaks as known"])


def _fit(series: Series, model: FitModel) -> Fit:
    # Spawners are scaled to a mean of one and alpha is logged, so that every parameter is near one in size.
    unit = series.spawners.mean()
    spawners, observed, gaps = series.spawners / unit, np.log(series.recruits), np.diff(series.years)
    alpha_of, beta_of = (
        np.searchsorted(breaks, series.years, "right") for breaks in (model.alpha_breaks, model.beta_breaks)
    )
    alphas, betas, shape = len(model.alpha_breaks) + 1, len(model.beta_breaks) + 1, SHAPES.get(model.curve)
    names = ["alpha"] * alphas + ["beta"] * betas + ["gamma"] * bool(shape) + ["phi"] * model.autocorrelated
    tree = bind(CURVES[model.curve], {"spawners": spawners, "alpha": 1.0}, ["beta", "gamma"])

    def innovations(x: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            curve = evaluate(
                tree, {"beta": x[alphas + beta_of], "gamma": (x[alphas + betas] or 1e-9) if shape else 1.0}
            )
        raw = observed - x[alpha_of] - np.log(np.clip(curve, 1e-300, 1e300))
        if not model.autocorrelated:
            return raw
        # The first residual stays as it is. Across a gap, several years' innovations have added up.
        phi = x[-1]
        return np.append(raw[0], (raw[1:] - phi**gaps * raw[:-1]) / np.sqrt(_added_up(phi, gaps)))

    def residuals(x: np.ndarray) -> np.ndarray:
        """Scaled so that least squares maximises the likelihood, whose determinant is not one across gaps."""
        log_determinant = np.log(_added_up(x[-1], gaps)).sum() if model.autocorrelated else 0.0
        return innovations(x) * np.exp(log_determinant / (2 * len(observed)))

    limits = {
        "alpha": (-np.inf, np.inf),
        "beta": BETA_RANGE,
        "gamma": shape and shape[1:],
        "phi": (-MOST_CORRELATED, MOST_CORRELATED),
    }
    low, high = np.array([limits[name] for name in names]).T
    level, tries = float(np.mean(observed - np.log(spawners))), []
    for beta, gamma in product(
        (0.3,) if model.curve in ("ricker", "depensatory") else (0.1, 1.0, 10.0), shape[0] if shape else (1.0,)
    ):
        start = np.array([{"alpha": level, "beta": beta, "gamma": gamma, "phi": 0.3}[name] for name in names])
        tries.append(
            optimize.least_squares(
                residuals, start, bounds=(low, high), xtol=1e-12, ftol=1e-12, gtol=1e-12, max_nfev=400
            )
        )
    best = min(tries, key=lambda each: each.cost)
    x, problems = best.x, [] if best.status > 0 else ["it did not converge"]

    # The search never quite lands on a bound, so a parameter counts as on it if moving there costs nothing.
    held = np.zeros(len(x), bool)
    for index, name in enumerate(names):
        nearest = min((low[index], high[index]), key=lambda bound: abs(bound - x[index]))
        if np.isfinite(nearest) and (
            residuals(np.where(np.arange(len(x)) == index, nearest, x)) ** 2
        ).sum() <= 2 * best.cost * (1 + 1e-7):
            held[index] = True
            problems.append(
                f"{name} is on its {'lower' if nearest == low[index] else 'upper'} bound, so it has no standard error"
            )
    covariance, free = np.zeros((len(x), len(x))), best.jac[:, ~held]
    if np.linalg.cond(free / np.maximum(np.linalg.norm(free, axis=0), 1e-300)) > 1e6:
        held[:] = True
        problems.append("the data cannot tell its parameters apart, so they have no standard errors")
    else:
        covariance[np.ix_(~held, ~held)] = np.linalg.inv(free.T @ free) * 2 * best.cost / (len(observed) - len(x))

    # Back to the table's units. `slopes` carries the covariance along (the delta method).
    estimates, slopes = x.copy(), np.eye(len(x))
    first, second = slice(alphas), slice(alphas, alphas + betas)
    estimates[first] = np.exp(x[first]) / unit ** (x[alphas + betas] if model.curve == "depensatory" else 1)
    estimates[second] = x[second] / unit
    if model.curve == "depensatory":
        slopes[first, alphas + betas] = -np.log(unit)
    slopes[first] *= estimates[first, None]
    slopes[second] /= unit
    errors = np.where(held, np.nan, np.sqrt(np.maximum(np.diag(slopes @ covariance @ slopes.T), 0)))
    return Fit(model, series, names, estimates, errors, innovations(x), list(dict.fromkeys(problems)))
