/* What the processor can do, and its floating-point mode. */
#include <stdint.h>

#if defined(__GNUC__) || defined(__clang__)
#define HAS_ASM 1
#endif

/* __builtin_cpu_supports would need a library that clang-cl's objects are not linked with. */
#if defined(__x86_64__) && defined(HAS_ASM)
typedef struct { uint32_t a, b, c, d; } Leaf;

static inline Leaf cpu_leaf(uint32_t number) {
    Leaf r;
    __asm__ __volatile__("cpuid" : "=a"(r.a), "=b"(r.b), "=c"(r.c), "=d"(r.d) : "0"(number), "2"(0));
    return r;
}

/* Whether the processor has AVX, FMA and these features of leaf 7, and the system saves these
   parts of its state. */
static inline int can_use(uint32_t features, uint32_t state) {
    const uint32_t fma_osxsave_avx = 1u << 12 | 1u << 27 | 1u << 28;
    uint32_t saved, high;
    if (cpu_leaf(0).a < 7 || (cpu_leaf(1).c & fma_osxsave_avx) != fma_osxsave_avx) return 0;
    __asm__ __volatile__("xgetbv" : "=a"(saved), "=d"(high) : "c"(0));
    return (saved & state) == state && (cpu_leaf(7).b & features) == features;
}

#define has_avx2() can_use(1u << 5, 0x06)
#define has_avx512() can_use(1u << 16 | 1u << 17 | 1u << 30 | 1u << 31, 0xE6) /* F, DQ, BW, VL */
#else
#define has_avx2() 0
#define has_avx512() 0
#endif

/* KERNEL_MODE rounds to nearest, traps nothing, and takes denormal numbers as zero.
   may_have_overflowed is false only if nothing has overflowed since it was set. */
#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#define KERNEL_MODE 0x9FC0
static inline uint64_t get_mode(void) { return _mm_getcsr(); }
static inline void set_mode(uint64_t mode) { _mm_setcsr((unsigned)mode); }
static inline int may_have_overflowed(void) { return _mm_getcsr() & _MM_EXCEPT_OVERFLOW; }
#elif defined(__aarch64__) && defined(HAS_ASM)
#define KERNEL_MODE (1 << 24)
static inline uint64_t get_mode(void) {
    uint64_t mode;
    __asm__ __volatile__("mrs %0, fpcr" : "=r"(mode));
    return mode;
}
static inline void set_mode(uint64_t mode) { __asm__ __volatile__("msr fpcr, %0" : : "r"(mode)); }
/* The flag is not a part of the mode here, so it is cleared once it has been seen. */
static inline int may_have_overflowed(void) {
    const uint64_t overflow = 1 << 2;
    uint64_t status;
    __asm__ __volatile__("mrs %0, fpsr" : "=r"(status) : : "memory");
    if (status & overflow) __asm__ __volatile__("msr fpsr, %0" : : "r"(status & ~overflow));
    return (status & overflow) != 0;
}
#else
#define KERNEL_MODE 0
static inline uint64_t get_mode(void) { return 0; }
static inline void set_mode(uint64_t mode) { (void)mode; }
#define may_have_overflowed() 1
#endif
