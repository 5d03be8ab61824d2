/* Prints the best rate of independent vector multiply-adds that this core reaches. */
#include <stdio.h>
#include <time.h>

typedef double vec __attribute__((vector_size(8 * LANES)));
#define CHAINS(X) X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11)
#define DECLARE(i) vec v##i = a * (double)i;
#define STEP(i) v##i = v##i * a + a;
#define KEEP(i) sink = v##i;

volatile vec sink;

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(void) {
    const int steps = 500000;
    double best = 0;
    for (int round = 0; round < 200; round++) {
        sink = (vec){0} + 0.5;
        vec a = sink;
        CHAINS(DECLARE)
        double start = now();
        for (int i = 0; i < steps; i++) { CHAINS(STEP) }
        CHAINS(KEEP)
        double rate = 12.0 * LANES * steps / (now() - start);
        best = rate > best ? rate : best;
    }
    printf("%g\n", best);
}
