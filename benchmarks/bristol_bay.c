/* Zheng et al. (1997), one run at a time, as a careful scientist would write it in C.
 * Noise is drawn once for each replicate and shared by the strategies. Returns the mean yield. */
#include <stdlib.h>

#include "random.h"

enum { MALES = 14, FEMALES = 11, CLASSES = 25, MATURE = 5, LEGAL = 8, LAG = 7, STATISTICS = 16 };

double simulate(const double growth[CLASSES][CLASSES], /* to, from; molt probability included */
                const double *weight, const double *mates, const double *recruit_sizes, const double *start,
                const double *strategies, long count, long replicates, long years, long burn_in, double *out) {
    const double mortality[2][2] = {{0.23, 0.32}, {1.04, 1.72}}, bycatch = 0.5 * 0.2;
    double early[2][2], late[2][2], all_yield = 0, all_years = 0;
    double *recruit_noise = malloc(years * sizeof(double)), *error = malloc(years * sizeof(double));
    char *high = malloc(years);
    int *years_below = calloc(count * years, sizeof(int));
    for (int regime = 0; regime < 2; regime++)
        for (int sex = 0; sex < 2; sex++) {
            early[regime][sex] = exp(-0.4 * mortality[regime][sex]);
            late[regime][sex] = exp(-0.6 * mortality[regime][sex]);
        }

    for (long replicate = 0; replicate < replicates; replicate++) {
        double level = 0;
        for (long year = 0, left = 0, regime = 1; year < years; year++, left--) {
            if (!left) {
                regime = !regime;
                left = regime ? 2 + (long)(3 * uniform()) : 10 + (long)(11 * uniform());
            }
            high[year] = regime;
            level = 0.34 * level + 0.7 * sqrt(1 - 0.34 * 0.34) * fmin(fmax(normal(), -2), 2);
            recruit_noise[year] = level;
            error[year] = exp(0.2 * normal());
        }

        for (long strategy = 0; strategy < count; strategy++) {
            const double threshold = strategies[3 * strategy], rate = strategies[3 * strategy + 1];
            const double cap = strategies[3 * strategy + 2];
            double n[CLASSES], left[CLASSES], broods[LAG], last_yield = 0, *s = out + STATISTICS * strategy;
            long spell = 0, was_closed = 0, standing = 1;
            for (int i = 0; i < CLASSES; i++) n[i] = start[i];
            for (int i = 0; i < LAG; i++) broods[i] = 30000;

            for (long year = 0; year < years; year++) {
                double mature = 0, legal = 0, legal_biomass = 0, potential = 0, females = 0, female_biomass = 0;
                for (int i = MATURE; i < MALES; i++) mature += n[i], potential += n[i] * mates[i];
                for (int i = LEGAL; i < MALES; i++) legal += n[i], legal_biomass += n[i] * weight[i];
                for (int i = MALES; i < CLASSES; i++) females += n[i], female_biomass += n[i] * weight[i];
                double spawning = fmin(potential / females, 1) * female_biomass, harvest = 0;
                const double *before = early[(int)high[year]], *after = late[(int)high[year]];
                if (spawning * error[year] > threshold)
                    harvest = fmin(fmin(rate * mature / legal, cap) * error[year], before[0]);
                double yield = harvest * legal_biomass;
                spawning *= 1 - bycatch * harvest;

                for (int i = 0; i < CLASSES; i++) {
                    int sex = i >= MALES;
                    double killed = !sex && i >= LEGAL ? harvest : bycatch * harvest;
                    left[i] = n[i] * (before[sex] - killed) * after[sex];
                }
                broods[year % LAG] = spawning;
                double parents = broods[(year + 1) % LAG];
                double recruits = fmax(exp(-7.396 + 1.88 * log(parents) - 4.86e-5 * parents + recruit_noise[year]), 1e-30);
                for (int to = 0; to < CLASSES; to++) {
                    double sum = recruits * recruit_sizes[to];
                    for (int from = to < MALES ? 0 : MALES; from <= to; from++) sum += growth[to][from] * left[from];
                    n[to] = sum;
                }

                if (standing && spawning < 1) standing = 0, s[0] += 1, s[1] += year;
                if (year >= burn_in) {
                    int closed = harvest == 0;
                    years_below[strategy * years + year] += spawning < 6600;
                    if (standing) {
                        s[2] += 1, s[3] += yield, s[4] += yield * yield, s[5] += fabs(yield - last_yield);
                        s[6] += spawning, s[7] += spawning * spawning, s[8] += harvest, s[9] += closed;
                        if (closed != was_closed) {
                            s[10 + was_closed] += 1;
                            s[12 + was_closed] = fmax(s[12 + was_closed], spell);
                            s[14 + was_closed] = fmin(s[14 + was_closed], spell);
                            spell = 0, was_closed = closed;
                        }
                        spell++;
                    }
                }
                last_yield = yield;
            }
        }
    }
    for (long strategy = 0; strategy < count; strategy++) {
        all_years += out[STATISTICS * strategy + 2];
        all_yield += out[STATISTICS * strategy + 3];
        for (long year = 0; year < years; year++) out[STATISTICS * strategy + 1] += years_below[strategy * years + year];
    }
    free(recruit_noise), free(error), free(high), free(years_below);
    return all_yield / all_years;
}
