"""The estimation model: the operating model's own year, traced with its derivatives and fitted in every lane at once.

estimator     a stock and an assessment as chains to minimise     parameters    bounds, priors and periods
known_catch   the year, given its catch                           likelihood    the terms that data add
estimates     estimates and reference points from a fit           observations  a user's tables by year and group
alone         a fit to those tables, with errors and peels
courses       what it is told by year                             priors        the next assessment, from a fit
"""
