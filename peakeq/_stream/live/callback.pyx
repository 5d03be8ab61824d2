"""The function that PortAudio calls for each block, and the memory that it shares with Python.

The callback takes no GIL and no lock, and allocates nothing. Each int64_t is changed by one
thread only, and is read by the others through atomics.h.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uintptr_t
from libc.string cimport memcpy, memmove, memset

import numpy as np


cdef extern from "_binding/atomics.h" nogil:
    int64_t load_word(int64_t* word)
    void store_word(int64_t* word, int64_t value)
    int64_t exchange_word(int64_t* word, int64_t value)
    int64_t add_to_word(int64_t* word, int64_t value)

cdef enum:  # from portaudio.h
    CONTINUE = 0
    ABORT = 2
    UNDERFLOW_OR_OVERFLOW = 0xF  # of the input or the output

ctypedef int (*Filter)(void* state, const float* source, float* sink, size_t frames) noexcept nogil


# Frame n of a stream lies at n modulo the capacity.
cdef struct Ring:
    float* samples
    Py_ssize_t capacity, channels


cdef Ring ring_on(float[:, ::1] samples) noexcept:
    return Ring(&samples[0, 0], samples.shape[0], samples.shape[1])


cdef void read_ring(const Ring* ring, int64_t start, Py_ssize_t frames, float* out) noexcept nogil:
    cdef Py_ssize_t at, count
    while frames > 0:
        at = start % ring.capacity
        count = min(frames, ring.capacity - at)
        memcpy(out, ring.samples + at * ring.channels, count * ring.channels * sizeof(float))
        start, frames, out = start + count, frames - count, out + count * ring.channels


cdef void write_ring(Ring* ring, int64_t start, Py_ssize_t frames, const float* new) noexcept nogil:
    cdef Py_ssize_t at, count
    while frames > 0:
        at = start % ring.capacity
        count = min(frames, ring.capacity - at)
        memcpy(ring.samples + at * ring.channels, new, count * ring.channels * sizeof(float))
        start, frames, new = start + count, frames - count, new + count * ring.channels


cdef struct QueueData:
    Ring ring
    int64_t written, is_complete  # by the writer
    int64_t taken  # by the callback


@cython.final
@cython.auto_pickle(False)
cdef class Queue:
    """Frames on their way from one writing thread to the callback, in the memory of `samples`.

    Its first `written` frames are already there, so a whole array is a queue that starts full.
    """

    cdef QueueData data
    cdef object samples

    def __cinit__(self, samples not None, Py_ssize_t written=0):
        if not 0 <= written <= len(samples):
            raise ValueError("a queue cannot hold more than its samples")
        self.samples, self.data.ring, self.data.written = samples, ring_on(samples), written

    def write(self, const float[:, ::1] block not None):
        """Add as many of these frames as there is room for, and return how many."""
        cdef QueueData* data = &self.data
        if block.shape[1] != data.ring.channels or data.is_complete:
            raise ValueError("the block does not fit the queue")
        cdef Py_ssize_t room = data.ring.capacity - (data.written - load_word(&data.taken))
        cdef Py_ssize_t count = min(room, block.shape[0])
        write_ring(&data.ring, data.written, count, &block[0, 0])
        store_word(&data.written, data.written + count)
        return count

    def complete(self, bint loop=False):
        """Say that no more will be written. With `loop`, all its memory is played for ever."""
        if loop and self.data.ring.capacity:
            store_word(&self.data.written, INT64_MAX)
        store_word(&self.data.is_complete, True)


cdef struct CallbackData:
    Filter function
    void* state
    QueueData* queue  # NULL to play the device's input
    bint doubles_mono
    Ring history  # of the output
    int64_t recording  # what `frames` will be once the history has the present block
    int64_t frames, calls, dropouts
    int64_t is_held, is_closed  # by Python


cdef Py_ssize_t take(QueueData* queue, float* out, Py_ssize_t frames) noexcept nogil:
    cdef Py_ssize_t count = min(frames, load_word(&queue.written) - queue.taken)
    read_ring(&queue.ring, queue.taken, count, out)
    store_word(&queue.taken, queue.taken + count)
    return count


cdef void record(CallbackData* data, const float* out, Py_ssize_t frames) noexcept nogil:
    # An exchange, since the samples' stores could overtake a plain store.
    exchange_word(&data.recording, data.frames + frames)
    write_ring(&data.history, data.frames, frames, out)
    store_word(&data.frames, data.frames + frames)


cdef void double_mono(float* out, Py_ssize_t frames) noexcept nogil:
    cdef Py_ssize_t frame
    for frame in reversed(range(frames)):
        out[2 * frame] = out[2 * frame + 1] = out[frame]


cdef int on_block(
    const float* heard, float* out, unsigned long frames, const void* times, unsigned long status,
    CallbackData* data,
) noexcept nogil:
    """A PaStreamCallback. Where the source has no frames it filters silence, so bands ring out."""
    cdef Py_ssize_t channels = data.history.channels, count = 0
    cdef size_t frame_size = channels * sizeof(float)
    cdef bint expects_all = True
    if data.queue:
        expects_all = not load_word(&data.queue.is_complete)
        if load_word(&data.is_held):
            expects_all = False
        else:
            count = take(data.queue, out, frames)
    elif heard:
        count = frames
        memmove(out, heard, frames * frame_size)
    memset(out + count * channels, 0, (frames - count) * frame_size)

    if load_word(&data.is_closed) or data.function(data.state, out, out, frames):
        memset(out, 0, frames * frame_size * (2 if data.doubles_mono else 1))
        return ABORT
    if status & UNDERFLOW_OR_OVERFLOW or (expects_all and count < <Py_ssize_t>frames):
        add_to_word(&data.dropouts, 1)
    record(data, out, count)
    if data.doubles_mono:
        double_mono(out, frames)
    add_to_word(&data.calls, 1)
    return CONTINUE


@cython.final
@cython.auto_pickle(False)
cdef class Callback:
    """Plays `queue`, or the device's input if that is None, through an open `Equalizer.native`.

    `function` and `state` are the addresses to give to PortAudio. With `doubles_mono`, the one
    channel goes to two outputs. `recent` can give up to `kept` frames.
    """

    cdef CallbackData data
    cdef object native, queue, history  # the owners of what `data` points to

    def __cinit__(
        self, native, Queue queue, Py_ssize_t channels, Py_ssize_t kept, bint doubles_mono=False
    ):
        if queue is not None and queue.data.ring.channels != channels:
            raise ValueError("the queue has another count of channels")
        self.native, self.queue = native, queue
        # Twice as long, so that the callback can go on while `recent` copies. np.zeros would leave
        # the pages for the callback to fault in.
        self.history = np.full((2 * kept, channels), 0, np.float32)
        self.data.history = ring_on(self.history)
        self.data.function = <Filter><uintptr_t>native.function
        self.data.state = <void*><uintptr_t>native.state
        self.data.queue = NULL if queue is None else &queue.data
        self.data.doubles_mono = doubles_mono

    @property
    def function(self):
        return <uintptr_t><void*>on_block

    @property
    def state(self):
        return <uintptr_t>&self.data

    @property
    def frames(self):
        return load_word(&self.data.frames)

    @property
    def calls(self):
        return load_word(&self.data.calls)

    @property
    def dropouts(self):
        return load_word(&self.data.dropouts)

    @property
    def has_ended(self):
        cdef QueueData* queue = self.data.queue
        if not queue or not load_word(&queue.is_complete):
            return False
        return load_word(&self.data.frames) == load_word(&queue.written)

    def recent(self, Py_ssize_t frames):
        """The output that ends at `self.frames`, with silence before its start."""
        if not 0 <= frames <= self.data.history.capacity // 2:
            raise ValueError("so many frames are not kept")
        result = np.zeros((frames, self.data.history.channels), np.float32)
        cdef float[:, ::1] out = result
        cdef int64_t end, count
        while True:
            end = load_word(&self.data.frames)
            count = min(frames, end)
            read_ring(&self.data.history, end - count, count, &out[frames - count, 0])
            # Adding 0 is a load that the samples' loads cannot fall behind.
            if add_to_word(&self.data.recording, 0) - (end - count) <= self.data.history.capacity:
                return result

    def hold(self, bint is_held):
        """While it is held, nothing is taken from the queue."""
        store_word(&self.data.is_held, is_held)

    def close(self):
        """Make any later call play silence and end its stream, and leave the Equalizer alone."""
        store_word(&self.data.is_closed, True)
