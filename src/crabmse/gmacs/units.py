"""Work out a run's units. GMACS only repeats the labels that it is given, and they are often wrong."""

import re
from typing import NamedTuple

import numpy as np

from crabmse.errors import InputError
from crabmse.gmacs.folder import plain

POUND = 0.45359237  # kg
# Commercial crabs weigh 0.4 to 1 g for each cubic centimetre of their carapace size cubed.
KG_PER_CUBIC_MM = 6e-7
# The mean spawning biomass of any assessed crab stock lies well within these, t.
CREDIBLE = (1.0, 1e6)
FIX = "Give the unit of the run's biomass with --biomass-unit, such as t, 1000_t, kg, 1000_lb or million_lb."

_MULTIPLES = {
    **dict.fromkeys(("", "1", "one"), 1.0),
    **dict.fromkeys(("1000", "thousand", "k", "kilo"), 1e3),
    **dict.fromkeys(("1000000", "million", "mil", "mill"), 1e6),
    "billion": 1e9,
}
_KILOGRAMS = {
    **dict.fromkeys(("t", "mt", "ton", "tonne", "metricton", "metrictonne"), 1e3),
    **dict.fromkeys(("kg", "kilogram"), 1.0),
    **dict.fromkeys(("lb", "pound"), POUND),
}
_CRAB = dict.fromkeys(("", "crab", "individual", "number"), 1.0)


class Units(NamedTuple):
    """What one of the run's units is in ours."""

    thousands: float
    kg: float
    basis: str

    @property
    def tonnes(self) -> float:
        return self.thousands * self.kg


def infer_units(
    weight_label: str, numbers_label: str, size: float, weight: float, biomass: float, stated: str | None
) -> Units:
    """`weight` is that of a male of `size` mm and `biomass` the mean spawning biomass, in the run's units.

    The size of a crab fixes the unit of its weight to a power of a thousand. Either label then fixes the rest.
    """
    biomass_kg = _read(stated or weight_label, _KILOGRAMS)
    if stated and biomass_kg is None:
        raise InputError(f"'{plain(stated)}' is not a unit of weight. {FIX}")
    base = POUND if re.search("lb|pound", (stated or weight_label).lower()) else 1.0
    ratio = KG_PER_CUBIC_MM * size**3 / (base * weight) if weight > 0 else np.inf
    kg = float(base * 1000.0 ** np.round(np.log10(ratio) / 3))
    if not (np.isfinite(kg) and 0.1 < ratio * base / kg < 10):
        raise InputError(
            f"a male of {size:g} mm weighs {weight:g}, which is not a crab's weight in g, kg, t or lb. "
            "Give sizes in mm and weights in one of those units, and run GMACS again."
        )
    by_weight = None if biomass_kg is None else biomass_kg / kg
    if stated and by_weight:
        return Units(by_weight / 1000, kg, f"as --biomass-unit {plain(stated)} says")

    by_numbers = _read(numbers_label, _CRAB)
    labels = f"weight '{plain(weight_label)}', numbers '{plain(numbers_label)}'"
    if by_weight and by_numbers and np.isclose(by_weight, by_numbers):
        return Units(by_weight / 1000, kg, f"as both of its labels say ({labels})")
    readings = {name: crab for name, crab in (("weight", by_weight), ("numbers", by_numbers)) if crab}
    tonnes = {name: biomass * crab * kg / 1000 for name, crab in readings.items()}
    credible = [name for name in readings if CREDIBLE[0] <= tonnes[name] <= CREDIBLE[1]]
    if len(credible) != 1:
        means = "".join(f" By the {name} label, mean spawning biomass is {t:,.6g} t." for name, t in tonnes.items())
        raise InputError(f"its units cannot be told from its labels ({labels}).{means} {FIX}")
    others = [f"would make mean spawning biomass {t:.3g} t" for name, t in tonnes.items() if name not in credible]
    basis = f"by its {credible[0]} label ({labels}); the other {others[0] if others else 'names no unit'}"
    return Units(readings[credible[0]] / 1000, kg, basis)


def _read(label: str, bases: dict[str, float]) -> float | None:
    """A label such as 1000_mt or Millions, as a multiple of one of `bases`."""
    letters = re.sub(r"[^a-z0-9]", "", label.lower())
    for multiple, factor in _MULTIPLES.items():
        for base, size in bases.items():
            if letters and re.fullmatch(f"{multiple and multiple + 's?(of)?'}{base and base + 's?'}", letters):
                return factor * size
    return None
