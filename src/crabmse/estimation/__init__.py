"""The estimation model: the operating model's own year, traced with its derivatives and fitted in every lane at once.

estimator     a stock and an assessment as chains to minimise     parameters     bounds, priors and periods
start         the first year, and the shared parameters           known_catch    the year, given its catch
likelihood    the terms that data add                             rows           where the data lie
estimates     estimates and reference points from a fit           courses        what it is told by year

A fit to a user's tables:

years         the years that it runs over                         observations   the tables by year and group
ranges        what the model allows                               weighting      the fit, and each source's weight
profiles      where the normal approximation is poor              redrawn        refits that then take its place
alone         all of that together                                retrospective  peels and hindcasts
last_year     what a conditioned stock takes                      priors         the next assessment, from a fit
"""
