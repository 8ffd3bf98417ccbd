/* Uniform (xorshift64*) and normal (polar method) deviates for the scalar baselines. */
#include <math.h>
#include <stdint.h>

static uint64_t rng_state = 88172645463325252ULL;

static double uniform(void) {
    rng_state ^= rng_state >> 12;
    rng_state ^= rng_state << 25;
    rng_state ^= rng_state >> 27;
    return (double)((rng_state * 2685821657736338717ULL) >> 11) / 9007199254740992.0;
}

static double normal(void) {
    static double spare;
    static int has_spare;
    double u, v, s;
    if (has_spare) {
        has_spare = 0;
        return spare;
    }
    do {
        u = 2 * uniform() - 1;
        v = 2 * uniform() - 1;
        s = u * u + v * v;
    } while (s >= 1 || s == 0);
    s = sqrt(-2 * log(s) / s);
    spare = v * s;
    has_spare = 1;
    return u * s;
}
