/* A vector of LANES doubles. The kernels declare it to Cython as a plain double, so that their
   arithmetic passes through to the C compiler unchanged. */
#ifndef PEAKEQ_SIMD_H
#define PEAKEQ_SIMD_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The tests set PEAKEQ_LANES to run the code of other processors and compilers on this one.
   clang-cl has the vector types of GCC, but does not define __GNUC__. */
#if defined(PEAKEQ_LANES)
#define LANES PEAKEQ_LANES
#elif !defined(__GNUC__) && !defined(__clang__)
#define LANES 1
#elif defined(__AVX512F__)
#include <immintrin.h>
#define LANES 8
#define FUSED _mm512_fmadd_pd
#define WIDEN _mm512_cvtps_pd
#define NARROW _mm512_cvtpd_ps
#define ANY_NAN(v) _mm512_cmp_pd_mask(v, v, _CMP_UNORD_Q)
#elif defined(__AVX2__)
#include <immintrin.h>
#define LANES 4
#define FUSED _mm256_fmadd_pd
#define WIDEN _mm256_cvtps_pd
#define NARROW _mm256_cvtpd_ps
#define ANY_NAN(v) _mm256_movemask_pd(_mm256_cmp_pd(v, v, _CMP_UNORD_Q))
#define HALVES _mm256_permute2f128_pd
#elif defined(__aarch64__)
#include <arm_neon.h>
#define LANES 2
#define FUSED(a, b, c) vfmaq_f64(c, a, b)
#define WIDEN vcvt_f64_f32
#define NARROW vcvt_f32_f64
#elif defined(__SSE2__)
#include <emmintrin.h>
#define LANES 2
#define AT_LEAST _mm_cmpge_pd /* GCC 12 can crash on the operator, when it is hoisted from a loop */
#else
#define LANES 2
#endif

#if LANES > 1

/* Kernels take their shape as constant arguments, and rely on inlining to specialise. */
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))

#if LANES == 8
#define STEPS(n, by) n, n + by, n + 2 * by, n + 3 * by, n + 4 * by, n + 5 * by, n + 6 * by, n + 7 * by
#define ZIP(n) n, n + 8, n + 1, n + 9, n + 2, n + 10, n + 3, n + 11
#elif LANES == 4
#define STEPS(n, by) n, n + by, n + 2 * by, n + 3 * by
#define ZIP(n) n, n + 4, n + 1, n + 5
#else
#define STEPS(n, by) n, n + by
#define ZIP(n) n, n + 2
#endif

#define prefetch(address) __builtin_prefetch((const void *)(address), 0, 2)
#define rarely(condition) __builtin_expect(condition, 0)

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef int64_t bits __attribute__((vector_size(8 * LANES)));

#ifdef __clang__
#define SHUFFLE(a, b, type, lanes) __builtin_shufflevector(a, b, lanes)
#else
#define SHUFFLE(a, b, type, lanes) __builtin_shuffle(a, b, (type){lanes})
#endif
#define ZIP_LOW(a, b, type) SHUFFLE(a, b, type, ZIP(0))
#define ZIP_HIGH(a, b, type) SHUFFLE(a, b, type, ZIP(LANES / 2))

/* n, of which the compiler knows nothing. It would otherwise keep every address that depends on n
   up to date throughout a loop, even those of branches that are never taken. */
static CYTHON_INLINE ptrdiff_t opaque(ptrdiff_t n) {
    __asm__ __volatile__("" : "+r"(n));
    return n;
}

static CYTHON_INLINE vec splat(double x) { return x - (vec){0}; }

/* Drop the first n (1 or 2) lanes of v, and append the first n of next. */
static CYTHON_INLINE vec slide(vec v, vec next, int n) {
    return n == 1 ? SHUFFLE(v, next, bits, STEPS(1, 1)) : SHUFFLE(v, next, bits, STEPS(2, 1));
}

#ifndef AT_LEAST
#define AT_LEAST(a, b) ((a) >= (b))
#endif

/* Lane by lane, x >= 0 ? yes : no. */
static CYTHON_INLINE vec unless_negative(vec x, vec yes, vec no) {
    bits mask = (bits)AT_LEAST(x, splat(0));
    return (vec)(((bits)yes & mask) | ((bits)no & ~mask));
}

#else

#define prefetch(address) ((void)(address))
#define rarely(condition) (condition)
#define opaque(n) (n)
typedef double vec;
#define ZIP_LOW(a, b, type) a
#define ZIP_HIGH(a, b, type) b
static CYTHON_INLINE vec splat(double x) { return x; }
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

/* The same in c's own register. A compiler would overwrite a factor, and then move the result. */
static CYTHON_INLINE vec mul_add_in_place(vec a, vec b, vec c) {
#if defined(FUSED) && defined(__x86_64__)
    __asm__("vfmadd231pd %2, %1, %0" : "+v"(c) : "v"(a), "v"(b));
    return c;
#else
    return mul_add(a, b, c);
#endif
}

static CYTHON_INLINE double *lanes_of(vec *v) { return (double *)v; }

static CYTHON_INLINE int all_finite(vec v) {
    v = v - v;
#ifdef ANY_NAN
    return !ANY_NAN(v);
#else
    double total = lanes_of(&v)[0];
    for (int i = 1; i < LANES; i++) total += lanes_of(&v)[i];
    return total == total;
#endif
}

static CYTHON_INLINE vec load(const double *from) {
    vec v;
    memcpy(&v, from, sizeof v);
    return v;
}

/* Write the first n lanes. */
static CYTHON_INLINE void store(double *to, vec v, int n) {
    memcpy(to, &v, sizeof(double) * (n < LANES ? n : LANES));
}

/* The two halves of a[0], b[0], a[1], b[1] and so on. */
#ifdef HALVES /* GCC spends three shuffles on each where these spend two */
static CYTHON_INLINE vec zip_low(vec a, vec b) {
    return HALVES(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b), 0x20);
}
static CYTHON_INLINE vec zip_high(vec a, vec b) {
    return HALVES(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b), 0x31);
}
#else
static CYTHON_INLINE vec zip_low(vec a, vec b) { return ZIP_LOW(a, b, bits); }
static CYTHON_INLINE vec zip_high(vec a, vec b) { return ZIP_HIGH(a, b, bits); }
#endif

#endif
