"""The worst area, which a healthy total can hide."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from crabmse.gather.metrics import BY_AREA
from crabmse.report.display import shown_units, title, with_units
from crabmse.report.findings import Findings


def _shown(found: Findings) -> int:
    """The strategy that the areas are described under."""
    return next(
        each for each in (found.recommended, found.in_force, *found.highlights.values(), found.best) if each is not None
    )


def _by_area(found: Findings, name: str) -> np.ndarray:
    own = found.results[name].isel(found.place(_shown(found))).transpose(*found.problem.scenarios, "area")
    return found.problem.averaged(own.values.reshape(-1, own.sizes["area"]))


def worst_area_in_words(found: Findings) -> Iterator[str]:
    """The one that is most often below its limit or, of equals, nearest to it."""
    if "prob1_by_area" not in found.results:
        return
    risk, biomass, limit = (
        _by_area(found, name) for name in ("prob1_by_area", "mean_spawning_biomass_by_area", "limit_by_area")
    )
    worst = int(np.lexsort((biomass / np.maximum(limit, 1e-300), limit == 0, -risk))[0])
    under = f"Under {found.name(_shown(found))}, the" if found.everyone.size > 1 else "The"
    yield (
        f"{under} worst of the {len(risk)} areas is {found.results.area.values[worst]}. It is below its share of the "
        f"limit in {found.in_words('prob1', risk[worst])} of years, against {found.value('prob1', _shown(found))} for "
        "the whole stock. Its mean spawning biomass is "
        f"{with_units(float(f'{biomass[worst]:.3g}'), 't', found.weight, 3)}, and that share "
        f"{with_units(float(f'{limit[worst]:.3g}'), 't', found.weight, 3)}."
    )


def area_table(found: Findings) -> tuple[pd.DataFrame, str] | None:
    """With its caption. The worst come first."""
    if "prob1_by_area" not in found.results:
        return None
    columns = {"Area": list(map(str, found.results.area.values))}
    for name in (*BY_AREA, "limit_by_area"):
        factor = shown_units(found.results[name].attrs["units"], found.weight)[0]
        columns[title(found.results[name], found.weight)] = (factor * _by_area(found, name)).tolist()
    order = np.argsort(-_by_area(found, "prob1_by_area"), kind="stable")
    under = f"Under {found.name(_shown(found))}. " * (found.everyone.size > 1)
    return pd.DataFrame(columns).iloc[order].reset_index(
        drop=True
    ), f"{under}An area's limit is the whole's, times its share of the unfished spawning biomass."
