"""Share a study's dimensions among a figure's lines and panels, where the study does not say how."""

from typing import Any

import xarray as xr

from crabmse.gather.dataset import grid_dimensions
from crabmse.report.display import describe


def arranged(results: xr.Dataset, dims: list[str], room: int, caption: str) -> dict[str, Any]:
    """Panels for as many of `dims` as fit. The rest stay at their middle value, which the caption states."""
    panels, held = [], {}
    for name in dims:
        if 1 < results.sizes[name] <= room:
            panels.append(name)
            room //= results.sizes[name]
        else:
            held[name] = (results.sizes[name] - 1) // 2
    at = {name: results[name].values.tolist()[index] for name, index in held.items()}
    return {"panels": panels, "at": at, "caption": f"{caption} At {describe(results, held, 't')}." if held else caption}


def as_series(results: xr.Dataset, dims: list[str], caption: str) -> dict[str, Any]:
    """One panel for each value, and one line for each cell."""
    layout = arranged(results, dims, 8, caption)
    return layout | {"series": layout["panels"][:2], "panels": ["value", *layout["panels"][2:]]}


def dimensions_of(results: xr.Dataset) -> tuple[list[str], list[str]]:
    """All the dimensions, managers' first; and those that vary, numbers first and the longest of them first."""
    dims = [*grid_dimensions(results, "strategy"), *grid_dimensions(results, "scenario")]
    return dims, sorted(
        (name for name in dims if results.sizes[name] > 1), key=lambda name: results[name].dtype.kind != "f"
    )
