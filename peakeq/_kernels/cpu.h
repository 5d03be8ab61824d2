/* What the processor can do, and its floating-point mode. */
#include <stdint.h>

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS(feature) (__builtin_cpu_init(), __builtin_cpu_supports(feature) != 0)
#define has_avx2() (HAS("avx2") && HAS("fma"))
#define has_avx512() (HAS("avx512f") && HAS("avx512dq") && HAS("avx512bw") && HAS("avx512vl"))
#else
#define has_avx2() 0
#define has_avx512() 0
#endif

/* KERNEL_MODE rounds to nearest, traps nothing, and takes denormal numbers as zero. */
#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
#define KERNEL_MODE 0x9FC0
static inline uint64_t get_mode(void) { return _mm_getcsr(); }
static inline void set_mode(uint64_t mode) { _mm_setcsr((unsigned)mode); }
#elif defined(__aarch64__) && defined(__GNUC__)
#define KERNEL_MODE (1 << 24)
static inline uint64_t get_mode(void) {
    uint64_t mode;
    __asm__ __volatile__("mrs %0, fpcr" : "=r"(mode));
    return mode;
}
static inline void set_mode(uint64_t mode) { __asm__ __volatile__("msr fpcr, %0" : : "r"(mode)); }
#else
#define KERNEL_MODE 0
static inline uint64_t get_mode(void) { return 0; }
static inline void set_mode(uint64_t mode) { (void)mode; }
#endif
