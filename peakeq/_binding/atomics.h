/* Words that the control side and the audio side share. None of these calls takes a lock. */
#include <stdint.h>

#if defined(__GNUC__) || defined(__clang__)
static inline int64_t load_word(int64_t *word) { return __atomic_load_n(word, __ATOMIC_ACQUIRE); }
static inline void store_word(int64_t *word, int64_t value) {
    __atomic_store_n(word, value, __ATOMIC_RELEASE);
}
static inline int64_t exchange_word(int64_t *word, int64_t value) {
    return __atomic_exchange_n(word, value, __ATOMIC_ACQ_REL);
}
static inline int64_t add_to_word(int64_t *word, int64_t value) {
    return __atomic_fetch_add(word, value, __ATOMIC_ACQ_REL);
}
/* Stores `value` only if the word holds `expected`, and returns what it held. */
static inline int64_t replace_word(int64_t *word, int64_t expected, int64_t value) {
    __atomic_compare_exchange_n(word, &expected, value, 0, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
    return expected;
}
#else
#include <intrin.h>
#define load_word(word) _InterlockedOr64(word, 0)
#define store_word(word, value) ((void)_InterlockedExchange64(word, value))
#define exchange_word(word, value) _InterlockedExchange64(word, value)
#define add_to_word(word, value) _InterlockedExchangeAdd64(word, value)
#define replace_word(word, expected, value) _InterlockedCompareExchange64(word, value, expected)
#endif
