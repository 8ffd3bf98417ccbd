"""The names that the model gives to things, and that a stock therefore cannot take."""

from crabmse.model.dynamics import COUNTS
from crabmse.model.stages import seen_by_rules

# Known at the end of every year, beside what the stock measures.
OUTCOMES = ("yield", "yield_numbers", "fishing_deaths", "effort", "quota", "closed", "recruits")
ASSESSED = ("f_ofl", "ofl", "retained_ofl")
RESERVED = (*COUNTS, *OUTCOMES, *ASSESSED, *seen_by_rules(), "implementation", "recruitment", "mortality")
