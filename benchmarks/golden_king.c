/* Siddeek et al. (2020), one run at a time, with F found by Newton's method to the kernel's accuracy.
 * Normal deviates are drawn once for each replicate and shared by the cells. Returns the mean yield. */
#include "random.h"

enum { CLASSES = 17, MATURE = 2, LEGAL = 7, LAG = 9, YEARS = 30, FIRST_COUNTED = 20, STATISTICS = 24 };
enum { STEEPNESS, SIGMA_R, RHO_R, SIGMA_B, RHO_B, SIGMA_N, RHO_N, SIGMA_C, RATE, CAP, SCALE, FACTORS };

static const double M = 0.21, FISHERY = 0.3493, MATING = 0.6274, GROUNDFISH = 0.65 * 0.000375;
static const double F35 = 0.656, B35 = 6601.61, B0 = 18895, R0 = 2528, AVERAGE = 5450;

typedef struct {
    double retained[CLASSES], dead[CLASSES], used[3], slope[3]; /* weight, numbers, numbers with dead discards */
} Catch;

static void fish(const double *n, const double *kept, const double *killed, const double *weight, double f, Catch *c) {
    for (int k = 0; k < 3; k++) c->used[k] = c->slope[k] = 0;
    for (int i = 0; i < CLASSES; i++) {
        double z = f * killed[i] + GROUNDFISH, survival = exp(-z), share = (1 - survival) / z;
        double rise = n[i] * (share + f * killed[i] * (survival - share) / z);
        c->retained[i] = n[i] * share * f * kept[i];
        c->dead[i] = n[i] * (1 - survival);
        c->used[0] += c->retained[i] * weight[i], c->slope[0] += rise * kept[i] * weight[i];
        c->used[1] += c->retained[i], c->slope[1] += rise * kept[i];
        c->used[2] += n[i] * share * f * killed[i], c->slope[2] += rise * killed[i];
    }
}

double simulate(const double growth[CLASSES][CLASSES], const double *weight, const double *kept, const double *killed,
                const double *recruit_sizes, const double *start, const double root[CLASSES][CLASSES],
                const double *history, const double *cells, long count, long replicates, double *out) {
    const double to_fishery = exp(-FISHERY * M), to_mating = exp((FISHERY - MATING) * M), to_end = exp((FISHERY - 1) * M);
    double all_yield = 0;
    for (long replicate = 0; replicate < replicates; replicate++) {
        double z[YEARS][3 + CLASSES], draws[CLASSES], first[CLASSES];
        for (int year = 0; year < YEARS; year++)
            for (int k = 0; k < 3 + CLASSES; k++) z[year][k] = normal();
        for (int i = 0; i < CLASSES; i++) draws[i] = normal();
        for (int i = 0; i < CLASSES; i++) {
            double sum = 0;
            for (int j = 0; j < CLASSES; j++) sum += root[i][j] * (draws[j] - root[i][j] / 2);
            first[i] = start[i] * exp(sum);
        }

        for (long cell = 0; cell < count; cell++) {
            const double *p = cells + FACTORS * cell, compensation = 1.25 * log(5 * p[STEEPNESS]);
            double n[CLASSES], broods[LAG], noise[3], f = 0, last_yield = 0, *s = out + STATISTICS * cell;
            int waiting[2] = {1, 1};
            for (int i = 0; i < CLASSES; i++) n[i] = first[i] * p[SCALE];
            for (int i = 1; i < LAG; i++) broods[i] = history[i - 1] * p[SCALE];

            for (int year = 0; year < YEARS; year++) {
                double error[3], alive[CLASSES], legal = 0, biomass = 0, males = 0, ofl = 0, limits[3];
                Catch c;
                for (int k = 0; k < 3; k++) {
                    double sd = p[SIGMA_R + 2 * k], rho = p[RHO_R + 2 * k];
                    noise[k] = year ? rho * noise[k] + sd * sqrt(1 - rho * rho) * z[year][k] : sd * z[year][k];
                    error[k] = exp(noise[k] - sd * sd / 2);
                }
                for (int i = 0; i < CLASSES; i++) alive[i] = n[i] * to_fishery;
                for (int i = LEGAL; i < CLASSES; i++) legal += n[i];

                fish(alive, kept, killed, weight, f, &c);
                for (int i = MATURE; i < CLASSES; i++) {
                    double left = (alive[i] - c.dead[i]) * to_mating;
                    males += left, biomass += left * weight[i];
                }
                double status = biomass * error[1] / B35, abundance = males * error[2] / AVERAGE;
                Catch federal;
                fish(alive, kept, killed, weight, status > 0.25 ? F35 * fmin((status - 0.1) / 0.9, 1) : 0, &federal);
                for (int i = 0; i < CLASSES; i++) ofl += federal.dead[i] * weight[i];
                limits[0] = 0.75 * federal.used[0];
                limits[1] = p[CAP] * legal;
                limits[2] = abundance > 0.25 ? p[RATE] * fmin(abundance, 1) * males : 0;

                for (int step = 0; step < 60; step++) {
                    double change = 10 - f;
                    for (int k = 0; k < 3; k++) change = fmin(change, (limits[k] - c.used[k]) / c.slope[k]);
                    double last = f;
                    f = fmax(f + change, 0);
                    fish(alive, kept, killed, weight, f, &c);
                    if (fabs(f - last) <= 1e-5 * f) break; /* Newton squares that error */
                }

                double yield = 0, deaths = 0, catchable = 0;
                biomass = males = 0;
                for (int i = 0; i < CLASSES; i++) {
                    double extra = f > 0 ? c.retained[i] * fmax(p[SIGMA_C] * z[year][3 + i] / c.used[1], -1) : 0;
                    double dead = c.dead[i] + fmin(extra, alive[i] - c.dead[i]);
                    yield += (c.retained[i] + dead - c.dead[i]) * weight[i];
                    deaths += dead * weight[i];
                    catchable += kept[i] * (n[i] - 0.5 * dead);
                    alive[i] -= dead;
                    if (i >= MATURE) males += alive[i] * to_mating, biomass += alive[i] * to_mating * weight[i];
                }
                broods[year % LAG] = biomass;
                double parents = broods[(year + 1) % LAG] / B0;
                double recruits = R0 * parents * exp(compensation * (1 - parents)) * error[0];
                for (int to = 0; to < CLASSES; to++) {
                    double sum = 0;
                    for (int from = 0; from <= to; from++) sum += growth[to][from] * alive[from];
                    n[to] = sum * to_end + recruits * recruit_sizes[to];
                }

                waiting[0] &= biomass < B35, waiting[1] &= males < AVERAGE;
                s[0] += waiting[0], s[1] += waiting[1];
                if (year >= FIRST_COUNTED) {
                    double cpue = 0.014708 * catchable * to_fishery;
                    s[2] += yield, s[3] += yield * yield, s[4] += fabs(yield - last_yield), s[5] += f == 0;
                    s[6] += biomass, s[7] += biomass * biomass, s[8] += males, s[9] += cpue;
                    s[10] += yield / (0.00195 * cpue), s[11] += biomass < 0.5 * B35, s[12] += biomass < 0.25 * B35;
                    s[13] += deaths > ofl, s[14] += deaths > 0.75 * ofl, s[15] += biomass < B35;
                    s[16] += males < 0.25 * AVERAGE, s[17] += yield < 1492.82, s[18] += cpue < 31.7;
                    s[19] += males < AVERAGE;
                    all_yield += yield;
                }
                last_yield = yield;
            }
        }
    }
    return all_yield / (count * replicates * (YEARS - FIRST_COUNTED));
}
