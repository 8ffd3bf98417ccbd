/* Fused multiply-adds and nothing else, in enough independent chains to hide their latency. */
#ifdef __AVX512F__
typedef double vector __attribute__((vector_size(64)));
#else
typedef double vector __attribute__((vector_size(32)));
#endif

enum { CHAINS = 12, LANES = sizeof(vector) / sizeof(double) };

/* Returns how many it did. `seed` comes from outside so that the compiler cannot do them itself. */
double simulate(double *seed, long rounds) {
    vector sums[CHAINS], factor = seed[0] + (vector){0}, term = seed[1] + (vector){0};
    for (int chain = 0; chain < CHAINS; chain++) sums[chain] = term * (double)chain;
    for (long round = 0; round < rounds; round++)
#pragma GCC unroll 12
        for (int chain = 0; chain < CHAINS; chain++) sums[chain] = sums[chain] * factor + term;
    for (int chain = 0; chain < CHAINS; chain++) seed[0] += sums[chain][0] + sums[chain][LANES - 1];
    return (double)rounds * CHAINS * LANES;
}
