/* Preloaded in front of glibc, this counts what one call asks of the allocator. */
#include <stddef.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);
void __libc_free(void *);

static __thread long calls __attribute__((tls_model("initial-exec")));

void *malloc(size_t size) { return calls++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return calls++, __libc_calloc(count, size); }
void *realloc(void *memory, size_t size) { return calls++, __libc_realloc(memory, size); }
void *aligned_alloc(size_t step, size_t size) { return calls++, __libc_memalign(step, size); }
int posix_memalign(void **memory, size_t step, size_t size) {
    return (*memory = aligned_alloc(step, size)) ? 0 : 12;
}
void free(void *memory) { calls++, __libc_free(memory); }

/* -1 if the call fails. */
long allocator_calls(int (*function)(void *, const float *, float *, size_t), void *state,
                     float *samples, size_t frames) {
    long before = calls;
    return function(state, samples, samples, frames) ? -1 : calls - before;
}
