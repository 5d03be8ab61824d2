# The vector type, of LANES doubles, and what the headers can do with it.

from libc.stdint cimport uintptr_t

cdef extern from "simd.h" nogil:
    enum: LANES
    ctypedef double vec
    vec splat(double x)
    vec zip_low(vec a, vec b)
    vec zip_high(vec a, vec b)
    vec slide(vec v, vec following, int n)
    vec unless_negative(vec x, vec yes, vec no)
    vec mul_add(vec a, vec b, vec c)
    void prefetch(uintptr_t address)
    double* lanes_of(vec* v)
    vec load(const double* source)
    void store(double* sink, vec v, int n)
    vec mul_add_in_place(vec a, vec b, vec c)
    bint all_finite(vec v)
    bint rarely(bint condition)
    Py_ssize_t opaque(Py_ssize_t n)

cdef extern from "simd_samples.h" nogil:
    vec evens(vec a, vec b)
    vec odds(vec a, vec b)
    vec mirrored(vec v)
    void transpose(vec* rows)
    vec load_floats(const float* source)
    void store_floats(float* sink, vec v)
    vec load_spaced(const char* source, Py_ssize_t pace)
    void store_spaced(char* sink, Py_ssize_t pace, vec v)
    void zip_floats(const float* left, const float* right, vec* pair)
    void unzip_floats(float* left, float* right, const vec* pair)

cdef extern from "simd_math.h" nogil:
    vec if_less(vec a, vec b, vec yes, vec no)
    vec least(vec a, vec b)
    vec greatest(vec a, vec b)
    vec root(vec v)
    vec magnitude(vec v)
    vec nearest(vec v)
    vec two_to(vec n)
    vec binade(vec v)
    vec exponent(vec v)
