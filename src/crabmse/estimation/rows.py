"""The names of the rows that carry a fit's data, year by year."""

from crabmse.model.keys import Key

CATCH, START = "known catch", "starting pattern"
# Only a fit alone has the rest. With them it reweights, profiles and perturbs a problem without compiling it again.
RECRUIT_PRIOR = "prior on recruits"  # the weights of the year's logarithm and of the mean, and what is taken off
PIN_WEIGHTS, PIN_VALUES = "weights of pins", "weighted values of pins"  # for each shared parameter
PRIOR_SHIFTS = "shifts of priors"  # likewise, in SDs


class Values(Key):
    """A source's data, as the likelihood takes them."""


class Weights(Key):
    pass


class Known(Key):
    """A parameter that is known by year."""
