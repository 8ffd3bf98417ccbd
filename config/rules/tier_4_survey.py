import math

from crabmse.rules import Biomass, Estimates, Fraction


def tier_4_survey(
    stock: Estimates,
    average_survey: Biomass,
    mortality: float = 0.18,
    abc_share: Fraction = 0.75,
    survey_log_sd: float = 0.2,
    process_log_sd: float = 0.2,
    ramp_alpha: Fraction = 0.1,
    ramp_beta: Fraction = 0.25,
) -> float:
    """The federal Tier 4 rule on a smoothed survey of mature male biomass, with natural mortality for F_MSY.

    The survey is smoothed as a random walk in its logarithm, by a Kalman filter over the last 20 years.
    `average_survey` stands for B_MSY. Status is that at the survey, and the whole ABC is given to the directed fishery.
    """
    level, variance = math.log(max(stock.past.survey[20], 1e-9)), survey_log_sd**2
    for years_ago in range(19, -1, -1):
        variance += process_log_sd**2
        if stock.past.survey[years_ago] != stock.past.survey[years_ago + 1]:  # or else there was no new survey
            gain = variance / (variance + survey_log_sd**2)
            level += gain * (math.log(max(stock.past.survey[years_ago], 1e-9)) - level)
            variance *= 1 - gain
    biomass = math.exp(level)
    status = biomass / average_survey
    if status <= ramp_beta:
        return 0.0
    f_ofl = mortality * min((status - ramp_alpha) / (1 - ramp_alpha), 1.0)
    return abc_share * (1 - math.exp(-f_ofl)) * biomass
