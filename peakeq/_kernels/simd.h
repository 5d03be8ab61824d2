/* A vector of LANES doubles. The kernels declare it to Cython as a plain double, so that their
   arithmetic passes through to the C compiler unchanged. */
#include <stdint.h>
#include <string.h>

/* The tests set PEAKEQ_LANES to run the code of other processors and compilers on this one. */
#if defined(PEAKEQ_LANES)
#define LANES PEAKEQ_LANES
#elif !defined(__GNUC__)
#define LANES 1
#elif defined(__AVX512F__)
#include <immintrin.h>
#define LANES 8
#define FUSED _mm512_fmadd_pd
#elif defined(__AVX2__)
#include <immintrin.h>
#define LANES 4
#define FUSED _mm256_fmadd_pd
#elif defined(__aarch64__)
#include <arm_neon.h>
#define LANES 2
#define FUSED(a, b, c) vfmaq_f64(c, a, b)
#else
#define LANES 2
#endif

#if LANES > 1

/* Kernels take their shape as constant arguments, and rely on inlining to specialise. */
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))

#if LANES == 8
#define EACH(n) n, n, n, n, n, n, n, n
#define FROM(n) n, n + 1, n + 2, n + 3, n + 4, n + 5, n + 6, n + 7
#define ZIP(n) n, n + 8, n + 1, n + 9, n + 2, n + 10, n + 3, n + 11
#elif LANES == 4
#define EACH(n) n, n, n, n
#define FROM(n) n, n + 1, n + 2, n + 3
#define ZIP(n) n, n + 4, n + 1, n + 5
#else
#define EACH(n) n, n
#define FROM(n) n, n + 1
#define ZIP(n) n, n + 2
#endif

#define prefetch(address) __builtin_prefetch((const void *)(address), 0, 2)

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef int64_t bits __attribute__((vector_size(8 * LANES)));

#ifdef __clang__
#define SHUFFLE(a, b, lanes) __builtin_shufflevector(a, b, lanes)
#else
#define SHUFFLE(a, b, lanes) __builtin_shuffle(a, b, (bits){lanes})
#endif

static CYTHON_INLINE vec splat(double x) { return (vec){EACH(x)}; }

/* The two halves of a[0], b[0], a[1], b[1] and so on. */
static CYTHON_INLINE vec zip_low(vec a, vec b) { return SHUFFLE(a, b, ZIP(0)); }
static CYTHON_INLINE vec zip_high(vec a, vec b) { return SHUFFLE(a, b, ZIP(LANES / 2)); }

/* Drop the first n (1 or 2) lanes of v, and append the first n of next. */
static CYTHON_INLINE vec slide(vec v, vec next, int n) {
    return n == 1 ? SHUFFLE(v, next, FROM(1)) : SHUFFLE(v, next, FROM(2));
}

/* Lane by lane, x >= 0 ? yes : no. */
static CYTHON_INLINE vec unless_negative(vec x, vec yes, vec no) {
    bits mask = (bits)(x >= splat(0));
    return (vec)(((bits)yes & mask) | ((bits)no & ~mask));
}

#else

#define prefetch(address) ((void)(address))
typedef double vec;
static CYTHON_INLINE vec splat(double x) { return x; }
static CYTHON_INLINE vec zip_low(vec a, vec b) { return a; }
static CYTHON_INLINE vec zip_high(vec a, vec b) { return b; }
static CYTHON_INLINE vec slide(vec v, vec next, int n) { return next; }
static CYTHON_INLINE vec unless_negative(vec x, vec yes, vec no) { return x >= 0 ? yes : no; }

#endif

/* a * b + c. Left to itself, a compiler often fuses the product that is not being waited for. */
static CYTHON_INLINE vec mul_add(vec a, vec b, vec c) {
#ifdef FUSED
    return FUSED(a, b, c);
#else
    return a * b + c;
#endif
}

static CYTHON_INLINE double *lanes_of(vec *v) { return (double *)v; }

static CYTHON_INLINE vec load(const double *from) {
    vec v;
    memcpy(&v, from, sizeof v);
    return v;
}

/* Write the first n lanes. */
static CYTHON_INLINE void store(double *to, vec v, int n) {
    memcpy(to, &v, sizeof(double) * (n < LANES ? n : LANES));
}
