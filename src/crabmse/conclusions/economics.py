"""The present value of each strategy's catch, and when it overtakes a baseline's (Kruse et al. 2000, eq. 5)."""

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from crabmse.conclusions.selection import positions
from crabmse.gather.dataset import coordinate, grid_dimensions, put
from crabmse.gather.runs import Runs
from crabmse.inputs.study import Economics


def break_even_year(cumulative: np.ndarray) -> np.ndarray:
    """The years of fishing after which the running total (last axis) stays above zero; infinite for never."""
    ahead = np.logical_and.accumulate(cumulative[..., ::-1] > 0, axis=-1).sum(axis=-1)
    return np.where(ahead > 0, cumulative.shape[-1] - ahead + 1.0, np.inf)


def add_economics(results: xr.Dataset, runs: Runs, economics: Economics) -> None:
    """Runs are paired by replicate, so the interval of a difference is far narrower than that of either value."""
    dims, years = grid_dimensions(results), results.sizes["year"]
    prices, rates = np.array([economics.price, *economics.other_prices]), np.array(economics.interest_rates)
    results.coords["interest_rate"] = coordinate("interest_rate", rates, "fraction", "Real interest rate")
    results.coords["price"] = coordinate("price", prices, f"{economics.currency}/kg")
    cells = xr.DataArray(np.arange(runs.cells).reshape(results.mean_yield.shape), dims=dims)
    baselines = cells.isel(positions({name: results[name].values for name in dims}, economics.baseline))
    # Millions in the currency, for each t caught in each year at a price of one.
    worth = economics.recovery * 1e-3 / (1 + rates[:, None]) ** np.arange(years)
    found: dict[str, list[np.ndarray]] = {}
    for cell, baseline in enumerate(baselines.broadcast_like(cells).transpose(*dims).values.flat):
        own, base = (np.cumsum(runs.yearly("yield", int(each))[:, None] * worth, axis=-1) for each in (cell, baseline))
        net = own[:, :, None] * prices[:, None] - economics.price * base[:, :, None]  # replicate, rate, price, year
        root = np.sqrt(len(net) - 1 or np.nan)
        mean, error = net.mean(axis=0), net.std(axis=0) / root
        margin = stdtrit(max(len(net) - 1, 1), 0.975) * error
        ever = (net > 0).any(axis=-1)
        compared = np.nan if cell == baseline else 1.0
        for name, values in {
            "value": economics.price * own[..., -1].mean(axis=0),
            "value_se": economics.price * own[..., -1].std(axis=0) / root,
            "net": mean,
            "net_se": error,
            "year": compared * break_even_year(mean),
            "earliest": compared * np.where(len(net) > 1, break_even_year(mean + margin), np.nan),
            "latest": compared * np.where(len(net) > 1, break_even_year(mean - margin), np.nan),
            "ever": compared * ever.mean(axis=0),
            "ever_se": compared * ever.std(axis=0) / root,
        }.items():
            found.setdefault(name, []).append(values)
    made = {name: np.array(values) for name, values in found.items()}
    for name in ("year", "earliest", "latest"):
        made[name] += economics.first_year_is - 1
    money, by_price = f"million {economics.currency}", [*dims, "interest_rate", "price"]
    put(results, "present_value", [*dims, "interest_rate"], made["value"], money, "Present value", made["value_se"])
    long_name = "Net present value over the baseline"
    put(results, "net_present_value", by_price, made["net"][..., -1], money, long_name, made["net_se"][..., -1])
    long_name = "Net present value so far"
    put(results, "cumulative_net_value", [*by_price, "year"], made["net"], money, long_name, made["net_se"])
    with np.errstate(invalid="ignore"):
        spread = (made["latest"] - made["earliest"]) / 3.92
    error = np.where(np.isfinite(spread), spread, np.nan)
    put(results, "break_even_year", by_price, made["year"], "years", "Time to break even", error)
    put(results, "break_even_earliest", by_price, made["earliest"], "years", "Earliest, at 95% confidence")
    put(results, "break_even_latest", by_price, made["latest"], "years", "Latest, at 95% confidence")
    long_name = "Runs that ever break even"
    put(results, "break_even_probability", by_price, made["ever"], "fraction", long_name, made["ever_se"])
