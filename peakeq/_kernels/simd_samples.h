/* Between `vec` and the ways in which callers lay their samples out. */
#include "simd.h"

#if LANES > 1
typedef float floats __attribute__((vector_size(4 * LANES)));
typedef int32_t float_bits __attribute__((vector_size(4 * LANES)));
typedef int64_t float_frames __attribute__((vector_size(4 * LANES)));
#define EVENS(a, b, type) SHUFFLE(a, b, type, STEPS(0, 2))
#define ODDS(a, b, type) SHUFFLE(a, b, type, STEPS(1, 2))
#ifndef WIDEN
#define WIDEN(v) __builtin_convertvector(v, vec)
#define NARROW(v) __builtin_convertvector(v, floats)
#endif

/* The stereo frames of v, from last to first. */
#if LANES == 8
#define MIRROR 6, 7, 4, 5, 2, 3, 0, 1
#elif LANES == 4
#define MIRROR 2, 3, 0, 1
#else
#define MIRROR 0, 1
#endif
static CYTHON_INLINE vec mirrored(vec v) { return SHUFFLE(v, v, bits, MIRROR); }

/* Stereo frames of float32, `pace` bytes apart. */
static CYTHON_INLINE vec load_spaced(const char *from, ptrdiff_t pace) {
    float_frames v = {0};
    for (int i = 0; i < LANES / 2; i++) {
        int64_t frame;
        memcpy(&frame, from + i * pace, sizeof frame);
        v[i] = frame;
    }
    return WIDEN((floats)v);
}

static CYTHON_INLINE void store_spaced(char *to, ptrdiff_t pace, vec wide) {
    float_frames v = (float_frames)NARROW(wide);
    for (int i = 0; i < LANES / 2; i++) {
        int64_t frame = v[i];
        memcpy(to + i * pace, &frame, sizeof frame);
    }
}

#else /* One lane never holds a stereo frame, so only the conversions are ever run. */
typedef float floats;
#define WIDEN(v) (vec)(v)
#define NARROW(v) (floats)(v)
#define EVENS(a, b, type) a
#define ODDS(a, b, type) b
#define mirrored(v) (v)
#define load_spaced(from, pace) 0
#define store_spaced(to, pace, wide) ((void)(to))
#endif

/* The way back from zip_low and zip_high. */
static CYTHON_INLINE vec evens(vec a, vec b) { return EVENS(a, b, bits); }
static CYTHON_INLINE vec odds(vec a, vec b) { return ODDS(a, b, bits); }

static CYTHON_INLINE floats get_floats(const float *from) {
    floats v;
    memcpy(&v, from, sizeof v);
    return v;
}
static CYTHON_INLINE void put_floats(float *to, floats v) { memcpy(to, &v, sizeof v); }
static CYTHON_INLINE vec load_floats(const float *from) { return WIDEN(get_floats(from)); }
static CYTHON_INLINE void store_floats(float *to, vec v) { put_floats(to, NARROW(v)); }

/* Two rows of float32, which are shuffled while they are narrow. */
static CYTHON_INLINE void zip_floats(const float *left, const float *right, vec *pair) {
    floats a = get_floats(left), b = get_floats(right);
    pair[0] = WIDEN(ZIP_LOW(a, b, float_bits));
    pair[1] = WIDEN(ZIP_HIGH(a, b, float_bits));
}

static CYTHON_INLINE void unzip_floats(float *left, float *right, const vec *pair) {
    floats a = NARROW(pair[0]), b = NARROW(pair[1]);
    put_floats(left, EVENS(a, b, float_bits));
    put_floats(right, ODDS(a, b, float_bits));
}

/* Exchange rows and columns of a square of LANES vectors. Each round unzips pairs of rows. */
static CYTHON_INLINE void transpose(vec *rows) {
#ifdef HALVES /* eight shuffles, where the rounds would take sixteen */
    vec a = _mm256_unpacklo_pd(rows[0], rows[1]), b = _mm256_unpackhi_pd(rows[0], rows[1]);
    vec c = _mm256_unpacklo_pd(rows[2], rows[3]), d = _mm256_unpackhi_pd(rows[2], rows[3]);
    rows[0] = HALVES(a, c, 0x20), rows[1] = HALVES(b, d, 0x20);
    rows[2] = HALVES(a, c, 0x31), rows[3] = HALVES(b, d, 0x31);
#else
    for (int round = 1; round < LANES; round *= 2) {
        vec unzipped[LANES];
        for (int i = 0; i < LANES / 2; i++) {
            unzipped[i] = evens(rows[2 * i], rows[2 * i + 1]);
            unzipped[LANES / 2 + i] = odds(rows[2 * i], rows[2 * i + 1]);
        }
        for (int i = 0; i < LANES; i++) rows[i] = unzipped[i];
    }
#endif
}
