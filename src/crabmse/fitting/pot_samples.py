"""What observers' pot samples say of a new size limit (Kruse et al. 2000, Table 1 and Fig. 1)."""

import re
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field
from scipy.special import betainc

from crabmse.errors import InputError
from crabmse.gather.dataset import coordinate, put, put_cautions
from crabmse.inputs.cautions import Kind
from crabmse.inputs.documents import Number, Section, Text
from crabmse.inputs.tables import Table, read_table

GROUPS = {"large_males": "males over both limits", "small_males": "males under both limits", "females": "females"}
_SEXES = {"m": "male", "male": "male", "1": "male", "f": "female", "female": "female", "2": "female", "": ""}


class Options(Section):
    """The conversions default to those of Bristol Bay red king crab (Kruse et al. 2000)."""

    size_limit: Number = Field(gt=0)
    new_limit: Number = Field(gt=0)
    limits_in: Literal["length", "width"] = "length"
    length_intercept: Number = 16.934
    length_slope: Number = Field(default=0.730, gt=0)
    weight_coefficient: Number = Field(3.614e-7, gt=0)  # kg, from length in mm
    weight_exponent: Number = Field(default=3.160, gt=0)
    fishery: Path | None = None  # a table of year, mature_males (crab), harvest_rate and pots_per_day
    decimal: str | None = None
    """The table's decimal mark. Needed only if it is ambiguous."""
    sheet: Text | None = None
    """The sheet to read, in a workbook of several."""
    rows: dict[Text, Text] = {}  # keep only the samples with these values
    """Read only the rows that have these values."""
    fishery_sheet: Text | None = None

    @property
    def lengths(self) -> list[float]:
        """The two limits as lengths. Converted widths are rounded, since crab are measured in whole mm."""
        limits = [self.size_limit, self.new_limit]
        return (
            limits
            if self.limits_in == "length"
            else [round(self.length_intercept + self.length_slope * w) for w in limits]
        )


def _crab(table: Table) -> pd.DataFrame:
    """One row for each crab, or for `count` of them. An empty pot has a row with no sex and no length."""
    lengths = table.numbers("length", missing=True)
    counts = table.numbers("count", missing=True) if table.has("count") else np.ones(len(lengths))
    sexes, pots = [_SEXES.get(text.lower()) for text in table.texts("sex")], table.texts("pot")
    for position, (sex, length, count, pot) in enumerate(zip(sexes, lengths, counts, pots, strict=True)):
        if re.fullmatch(r"#[A-Z/0]+[!?]", pot):
            raise table.refuse(position, "pot", f"'{pot}' is a spreadsheet's error. Correct it.")
        if not pot:
            raise table.refuse(position, "pot", "the pot is missing. Repeat it on each of its rows.")
        if sex is None or (not sex and length > 0):
            raise table.refuse(position, "sex", "write male or female (M or F, 1 or 2). Only an empty pot has none.")
        if sex and not count >= 0:
            raise table.refuse(position, "count", "needs a number of crab, zero or more.")
        if sex == "male" and count and not 0 < length < 1000:
            raise table.refuse(position, "length", "a male needs a length in mm. Only an empty pot has none.")
    years, counts = table.years().astype(int), np.nan_to_num(counts)
    return pd.DataFrame({"year": years, "pot": pots, "sex": sexes, "length": lengths, "count": counts})


def compare_limits(path: Path, options: Options) -> xr.Dataset:
    crab = _crab(read_table(path, ("year", "pot", "sex", "length"), options.decimal, options.sheet, options.rows))
    limits = options.lengths
    if limits[0] == limits[1]:
        raise InputError(f"both limits come to {limits[0]:g} mm in length. Give two different ones.")
    male = crab.sex == "male"
    weight = (options.weight_coefficient * crab.length**options.weight_exponent).fillna(0)
    kinds = {
        "large_males": male & (crab.length >= max(limits)),
        "between": male & (crab.length >= min(limits)) & (crab.length < max(limits)),
        "small_males": male & (crab.length < min(limits)),
        "females": crab.sex == "female",
    }
    for index, limit in enumerate(limits):
        legal = male & (crab.length >= limit)
        kinds |= {
            f"legal{index}": legal,
            f"bycatch{index}": (crab.sex != "") & ~legal,
            f"weight{index}": legal * weight,
        }
    pots = pd.DataFrame(kinds).mul(crab["count"], axis=0).groupby([crab.year, crab.pot]).sum()
    means = pots.groupby("year").mean()
    results = xr.Dataset(
        coords={
            "year": coordinate("year", means.index, "year"),
            "group": coordinate("group", list(GROUPS.values())),
            "limit": coordinate("limit", np.array(limits, float), "mm", "Size limit, as length"),
        }
    )
    put(results, "pots", ["year"], pots.groupby("year").size(), "1", "Pots sampled")
    _put_correlations(results, pots[pots.legal0 + pots.bycatch0 > 0])

    def by_limit(name: str, values: np.ndarray, units: str, title: str) -> None:
        put(results, name, ["year", "limit"], values, units, title)
        long_name = f"Change in {title[0].lower()}{title[1:]}"
        put(results, f"{name}_change", ["year"], values[:, 1] / values[:, 0] - 1, "fraction", long_name)

    legal, bycatch, landed = (
        means[[f"{name}0", f"{name}1"]].to_numpy(float) for name in ("legal", "bycatch", "weight")
    )
    with np.errstate(all="ignore"):
        by_limit("legal_per_pot", legal, "1", "Legal males per pot")
        by_limit("bycatch_per_pot", bycatch, "1", "Bycatch per pot")
        by_limit("weight_per_pot", landed, "kg", "Legal weight per pot")
        by_limit("mean_weight", landed / legal, "kg", "Mean legal weight")
        # The number of crab to be caught is the same under both limits (eq. 1).
        crab_caught, pots_per_day = _fishery(options, means.index) if options.fishery else (np.ones(len(means)),) * 2
        by_limit("harvest_level", crab_caught[:, None] * landed / legal / 1000, "t", "Harvest level")
        by_limit("effort", crab_caught[:, None] / legal, "pot lifts", "Effort")
        by_limit("season_length", crab_caught[:, None] / legal / pots_per_day[:, None], "days", "Season length")
    notes = [
        f"No legal male was sampled in {year}, so its changes have no value."
        for year in means.index[(legal == 0).any(axis=1)]
    ]
    if not pots.between.any():
        notes.append(f"No male lies between {min(limits):g} and {max(limits):g} mm. Check that the limits are in mm.")
    if not options.fishery:
        results = results.drop_vars(["harvest_level", "effort", "season_length"])
        notes.append(
            "Harvest level, effort and season length are given as changes only. Add --fishery for their values."
        )
    put_cautions(results, map(Kind.ASSUMPTION.caution, notes))
    return results


def _put_correlations(results: xr.Dataset, pots: pd.DataFrame) -> None:
    """Among the pots that caught any crab, as in the paper."""
    years = results.year.values
    by_year = [pots[pots.index.get_level_values("year") == year] for year in years]
    count = np.array([len(each) for each in by_year])
    with np.errstate(all="ignore"):
        r = np.array([[each.between.corr(each[name], min_periods=3) for name in GROUPS] for each in by_year], float)
        p = betainc(count[:, None] / 2 - 1, 0.5, np.maximum(1 - r**2, 0))
    put(results, "pots_with_crab", ["year"], count, "1", "Pots with crab")
    put(results, "correlation", ["year", "group"], r, "1", "Correlation with males between the limits")
    put(results, "p_value", ["year", "group"], p, "1", "P")


def _fishery(options: Options, years: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    assert options.fishery is not None
    names = ("mature_males", "harvest_rate", "pots_per_day")
    table = read_table(options.fishery, ("year", *names), options.decimal, options.fishery_sheet)
    for name, value in options.rows.items():
        if table.has(name):
            table.keep_rows(name, value)
    males, rate, pots = (table.numbers(name) for name in names)
    listed = table.years().astype(int).tolist()
    for name, wrong, fix in (
        (
            "year",
            [listed.index(year) != position for position, year in enumerate(listed)],
            "repeats an earlier year. Keep one.",
        ),
        ("mature_males", males < 1000, "must be a number of crab, not of thousands or millions."),
        ("harvest_rate", (rate < 0) | (rate > 1), "must be a fraction such as 0.2 or 20%."),
        ("pots_per_day", pots <= 0, "must be above zero."),
    ):
        for position in np.flatnonzero(wrong):
            raise table.refuse(position, name, fix)
    for year in years.difference(listed):
        raise InputError(f"{options.fishery}: has no row for {year}. Add one.")
    rows = [listed.index(year) for year in years]
    return (males * rate)[rows], pots[rows]
