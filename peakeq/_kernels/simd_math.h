/* The operations on `vec` that the laws' functions are made of. It follows simd.h. */
#include <math.h>

#define TWO_TO_52 4503599627370496.0

#if LANES > 1
typedef uint64_t raw __attribute__((vector_size(8 * LANES)));
#define RAW(v) ((raw)(v))
#define COOKED(r) ((vec)(r))

/* Lane by lane, a < b ? yes : no. */
static CYTHON_INLINE vec if_less(vec a, vec b, vec yes, vec no) {
    raw mask = (raw)(a < b);
    return COOKED((RAW(yes) & mask) | (RAW(no) & ~mask));
}
#else
static CYTHON_INLINE uint64_t RAW(vec v) { uint64_t r; memcpy(&r, &v, 8); return r; }
static CYTHON_INLINE vec COOKED(uint64_t r) { vec v; memcpy(&v, &r, 8); return v; }
static CYTHON_INLINE vec if_less(vec a, vec b, vec yes, vec no) { return a < b ? yes : no; }
#endif

#if LANES == 8 && defined(__AVX512F__)
#include <immintrin.h>
#define NATIVE(name) _mm512_##name##_pd
#elif LANES == 4 && defined(__AVX__)
#include <immintrin.h>
#define NATIVE(name) _mm256_##name##_pd
#elif LANES == 2 && defined(__SSE2__)
#include <emmintrin.h>
#define NATIVE(name) _mm_##name##_pd
#endif

#ifdef NATIVE
static CYTHON_INLINE vec least(vec a, vec b) { return NATIVE(min)(a, b); }
static CYTHON_INLINE vec greatest(vec a, vec b) { return NATIVE(max)(a, b); }
static CYTHON_INLINE vec root(vec v) { return NATIVE(sqrt)(v); }
#else
static CYTHON_INLINE vec least(vec a, vec b) { return if_less(a, b, a, b); }
static CYTHON_INLINE vec greatest(vec a, vec b) { return if_less(b, a, a, b); }
static CYTHON_INLINE vec root(vec v) {
    double lanes[LANES];
    store(lanes, v, LANES);
    for (int i = 0; i < LANES; i++) lanes[i] = sqrt(lanes[i]);
    return load(lanes);
}
#endif

static CYTHON_INLINE vec magnitude(vec v) { return COOKED(RAW(v) << 1 >> 1); }

/* The nearest whole number, for |v| below 2^51. */
static CYTHON_INLINE vec nearest(vec v) {
    return (v + splat(1.5 * TWO_TO_52)) - splat(1.5 * TWO_TO_52);
}

/* 2^n, for a whole n from -1022 to 1023. */
static CYTHON_INLINE vec two_to(vec n) { return COOKED(RAW(n + splat(TWO_TO_52 + 1023)) << 52); }

/* 2^floor(log2 v), for v > 0. */
static CYTHON_INLINE vec binade(vec v) { return COOKED(RAW(v) & RAW(splat(INFINITY))); }

/* floor(log2 v), for v > 0. */
static CYTHON_INLINE vec exponent(vec v) {
    return COOKED(RAW(v) >> 52 | RAW(splat(TWO_TO_52))) - splat(TWO_TO_52 + 1023);
}
