"""The names that the model gives to things, and that a stock therefore cannot take."""

import re

from crabmse.inputs.stock import Stock, words_in
from crabmse.model.operating_model import COUNTS
from crabmse.model.overfishing import OFL_QUANTITIES
from crabmse.model.stages import remembered_by_rules

# Known at the end of every year, beside what the stock measures.
OUTCOMES = ("yield", "yield_numbers", "fishing_deaths", "effort", "quota", "closed", "recruits")
GIVEN_TO_RULES = ("year", *remembered_by_rules())
RESERVED = (*COUNTS, *OUTCOMES, *OFL_QUANTITIES, *GIVEN_TO_RULES, "implementation", "recruitment", "mortality")

_UNITS = {"recruits": "thousands", "yield": "t", "yield_numbers": "thousands", "fishing_deaths": "t", "effort": "1"}
_UNITS |= dict.fromkeys(("ofl", "retained_ofl", "last_quota", "b_msy"), "t") | dict.fromkeys(("f_ofl", "f_msy"), "1")


def units_of(name: str, stock: Stock) -> str:
    """Of an estimate or a measured quantity: t if its formulas weigh the crab, none for a ratio, and else thousands."""
    measured = {key: each for step in stock.calendar for key, each in (getattr(step, "measure", None) or {}).items()}
    own = str(stock.observation.estimates.get(name) or measured.get(name, ""))
    formulas = " ".join([own, *(str(measured[each]) for each in words_in(own) & measured.keys())])
    is_ratio = bool(re.fullmatch(r"\w+ / \w+", own))
    return _UNITS.get(name) or (
        "t" if "weight" in words_in(formulas) and not is_ratio else "1" if "/" in formulas else "thousands"
    )
