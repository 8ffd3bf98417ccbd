"""Results as readers see them: fractions as percentages, and weights in the study's unit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from crabmse.inputs.quantities import TONNES
from crabmse.report.wording import plain, to_its_error, without_files

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
IN_BARS = {
    "mean_yield": "Yield",
    "closed": "Years closed",
    "prob1": "Years below the limit",
    "sd_yield": "Swings in yield, SD",
}
OF_FILES = ("stock", "rule", "recruitment")


def shown_units(units: str, weight: str) -> tuple[float, str]:
    """The factor from a variable's own units to those shown, and the latter's name."""
    if units == "t":
        return 1 / TONNES[weight], weight
    if units.startswith("fraction"):
        return 100.0, units.replace("fraction", "%")
    return 1.0, "" if units in ("1", "year") else units.strip()


def shown(variable: xr.DataArray, weight: str) -> np.ndarray:
    factor = shown_units(variable.attrs.get("units", ""), weight)[0]
    return variable.values if factor == 1 else variable.values * factor


def title(variable: xr.DataArray, weight: str) -> str:
    units = shown_units(variable.attrs.get("units", ""), weight)[1]
    return variable.attrs.get("long_name", str(variable.name)) + (f" ({units})" if units else "")


def plain_title(variable: xr.DataArray, weight: str) -> str:
    return plain(title(variable, weight))


def with_units(value: Any, units: str, weight: str, digits: int = 4, error: float = 0.0) -> str:
    if isinstance(value, str):
        return value
    if units == "year":
        return f"{value:.0f}"
    factor, name = shown_units(units, weight)
    return to_its_error(value * factor, error * factor, digits) + (
        "" if not name else name if name.startswith("%") else f" {name}"
    )


def label(coordinate: xr.DataArray, index: int, weight: str) -> str:
    """One value of a dimension, such as '20%'."""
    if coordinate.name in OF_FILES and coordinate.dtype.kind in "OU":
        return without_files(coordinate.values.tolist())[index]
    return with_units(
        coordinate.values[index].item() if coordinate.dtype != object else coordinate.values[index],
        coordinate.attrs.get("units", ""),
        weight,
        6,
    )


def describe(results: xr.Dataset, place: Mapping[str, int], weight: str) -> str:
    """A place in the grid in words, such as 'threshold 6,600 t, harvest rate 20%'."""
    parts = []
    for name, index in place.items():
        text, coordinate = label(results[name], index, weight), results[name]
        speaks_for_itself = coordinate.dtype.kind in "OU" and (name in ("strategy", "scenario") or len(text) > 2)
        parts.append(text if speaks_for_itself else f"{plain(coordinate.attrs.get('long_name', name).lower())} {text}")
    return ", ".join(parts)
