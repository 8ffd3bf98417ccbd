"""The names that the model gives to things, and that a stock therefore cannot take."""

from crabmse.model.dynamics import COUNTS
from crabmse.model.stages import remembered_by_rules

# Known at the end of every year, beside what the stock measures.
OUTCOMES = ("yield", "yield_numbers", "fishing_deaths", "effort", "quota", "closed", "recruits")
ASSESSED = ("f_ofl", "ofl", "retained_ofl")
GIVEN_TO_RULES = ("year", *remembered_by_rules())
RESERVED = (*COUNTS, *OUTCOMES, *ASSESSED, *GIVEN_TO_RULES, "implementation", "recruitment", "mortality")
