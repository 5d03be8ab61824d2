/* A host for Equalizer.native that knows no Python: it plays blocks on a thread of its own. */
#define _GNU_SOURCE
#include <pthread.h>
#include <stddef.h>
#include <time.h>

typedef struct {
    int (*function)(void *state, const float *in, float *out, size_t frames);
    void *state;
    const float *in;
    float *out;
    size_t channels, block_frames, blocks;
    int loops; /* over the same blocks, until a call is refused */
    int status;
    size_t played;
    pthread_t thread;
} Host;

static void *play(void *argument) {
    Host *host = argument;
    for (; host->loops || host->played < host->blocks; host->played++) {
        size_t first = host->played % host->blocks * host->block_frames * host->channels;
        host->status =
            host->function(host->state, host->in + first, host->out + first, host->block_frames);
        if (host->status) break;
    }
    return NULL;
}

int start(Host *host) { return pthread_create(&host->thread, NULL, play, host); }

/* Not 0 if the thread is still running after 30 s, as it would be if it waited for the GIL. */
int join(Host *host) {
    struct timespec limit;
    clock_gettime(CLOCK_REALTIME, &limit);
    limit.tv_sec += 30;
    return pthread_timedjoin_np(host->thread, NULL, &limit);
}

int start_and_join(Host *host) { return start(host) || join(host); }
