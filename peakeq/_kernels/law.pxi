# From knobs to values: replays a law that Python recorded, with time across the lanes.
#
# Only what depends on a moving knob is computed. The rest keeps the value that it has at rest.

cdef struct Replay:
    const Job* job
    const Step* step
    uint64_t moving  # knobs
    int vectors  # in each slot


cdef inline uint64_t bit(int number) noexcept nogil:
    return <uint64_t>1 << number


cdef inline double* slot_of(const Replay* replay, int operation) noexcept nogil:
    return replay.job.workspace + CHUNK * replay.step.law.operations[operation].slot


cdef inline bint varies(const Replay* replay, int operation) noexcept nogil:
    return (replay.step.law.operations[operation].knobs & replay.moving) != 0


cdef const double* results(const Replay* replay, int operation) noexcept nogil:
    """One of the law's outputs, at each time."""
    cdef double* values = slot_of(replay, operation)
    cdef vec resting = splat(replay.step.resting[operation])
    cdef int v
    if not varies(replay, operation):
        for v in range(replay.vectors):
            store(values + v * LANES, resting, LANES)
    return values


cdef inline vec operate(Code code, vec a, vec b, vec c) noexcept nogil:
    if code == ADD:
        return a + b
    if code == SUBTRACT:
        return a - b
    if code == MULTIPLY:
        return a * b
    if code == DIVIDE:
        return a / b
    if code == MINIMUM:
        return least(a, b)
    if code == MAXIMUM:
        return greatest(a, b)
    if code == LESS:
        return if_less(a, b, splat(1), splat(0))
    if code == WHERE:
        return if_less(splat(0), a, b, c)
    if code == SQRT:
        return root(a)
    if code == EXP10:
        return exponential(a * splat(M_LN10))
    if code == LOG:
        return logarithm(a)
    if code == TAN:
        return tangent(a)
    return sine(a, 0.5 if code == COS else 0)


cdef struct Operand:
    const double* values
    Py_ssize_t stride  # LANES, or 0 if it does not vary
    vec resting


cdef inline void fetch(Operand* operand, const Replay* replay, int operation) noexcept nogil:
    if varies(replay, operation):
        operand.values, operand.stride = slot_of(replay, operation), LANES
    else:
        operand.resting = splat(replay.step.resting[operation])
        operand.values, operand.stride = lanes_of(&operand.resting), 0


cdef inline void operate_all(Code code, double* out, const Operand* x, int vectors) noexcept nogil:
    cdef const double* a = x[0].values
    cdef const double* b = x[1].values
    cdef const double* c = x[2].values
    cdef Py_ssize_t v, da = x[0].stride, db = x[1].stride, dc = x[2].stride
    for v in range(vectors):
        store(
            out + v * LANES, operate(code, load(a + v * da), load(b + v * db), load(c + v * dc)),
            LANES,
        )


cdef void evaluate(const Replay* replay, uint64_t parts) noexcept nogil:
    """Compute these parts of the law. The commonest operations get a loop of their own."""
    cdef const Law* law = replay.step.law
    cdef const Operation* op
    cdef Operand x[3]
    cdef double* out
    cdef int i, n = replay.vectors
    for i in range(law.knob_count, law.moving_count):
        op = &law.operations[i]
        if not (op.knobs & replay.moving and op.parts & parts):
            continue
        fetch(&x[0], replay, op.a)
        fetch(&x[1], replay, op.b)
        fetch(&x[2], replay, op.c)
        out = slot_of(replay, i)
        if op.code == MULTIPLY:
            operate_all(MULTIPLY, out, x, n)
        elif op.code == DIVIDE and not x[1].stride:
            x[1].resting = splat(1 / replay.step.resting[op.b])
            operate_all(MULTIPLY, out, x, n)
        elif op.code == ADD:
            operate_all(ADD, out, x, n)
        elif op.code == SUBTRACT:
            operate_all(SUBTRACT, out, x, n)
        elif op.code == DIVIDE:
            operate_all(DIVIDE, out, x, n)
        elif op.code == MINIMUM:
            operate_all(MINIMUM, out, x, n)
        elif op.code == MAXIMUM:
            operate_all(MAXIMUM, out, x, n)
        elif op.code == EXP10:
            operate_all(EXP10, out, x, n)
        elif op.code == LOG:
            operate_all(LOG, out, x, n)
        elif op.code == TAN:
            operate_all(TAN, out, x, n)
        else:
            operate_all(op.code, out, x, n)


cdef inline vec eased(const Ease* eases, vec time, double after, bint as_speed) noexcept nogil:
    """How far a knob is from its target at times from `after` on, or how fast that shrinks."""
    cdef vec r, total = splat(0)
    cdef const Ease* e
    cdef int i
    for i in range(EASES):
        e = &eases[i]
        if e.end > after:
            r = greatest((splat(e.end) - time) * splat(e.rate), splat(0))
            if as_speed:
                total = total + splat(e.rate) * r * r * (
                    splat(3 * e.c[0]) + r * (splat(4 * e.c[1]) + r * splat(5 * e.c[2]))
                )
            else:
                total = total + r * r * r * (
                    splat(e.c[0]) + r * (splat(e.c[1]) + r * splat(e.c[2]))
                )
    return total


cdef void ease_knobs(
    Replay* replay, const double* times, double after, uint64_t parts
) noexcept nogil:
    """Give each gliding knob of these parts its value at each time, and mark it as moving."""
    cdef const Step* step = replay.step
    cdef const Knob* knob
    cdef double* out
    cdef vec offset, target
    cdef int i, v
    for i in range(step.law.knob_count):
        knob = &step.knobs[i]
        if knob.end <= after or not step.law.operations[i].parts & parts:
            continue
        replay.moving |= bit(i)
        out, target = slot_of(replay, i), splat(step.resting[i])
        for v in range(replay.vectors):
            offset = eased(knob.eases, load(times + v * LANES), after, False)
            offset = greatest(least(offset, splat(knob.high)), splat(knob.low))
            if step.law.knobs[i].is_logarithmic:
                store(out + v * LANES, target * exponential(offset), LANES)
            else:
                store(out + v * LANES, target + offset, LANES)


cdef inline void drive(double* out, const double* values, int stride, int frames) noexcept nogil:
    """Copy a knob's values, and repeat the last to the end of its vector."""
    cdef int t = frames if stride else 0
    memcpy(out, values, t * sizeof(double))
    while t < frames or t % LANES:
        out[t] = values[stride * (frames - 1)]
        t += 1


cdef void replay_frames(
    Replay* replay, const Job* job, const Step* step, Py_ssize_t first, int frames, uint64_t parts
) noexcept nogil:
    """Evaluate the law at up to CHUNK frames of the block, whatever moves each knob."""
    cdef double times[CHUNK]
    cdef double before = time_before(job, first)
    cdef const Source* source
    cdef int i
    replay[0] = Replay(job, step, step.driven, (frames + LANES - 1) // LANES)
    if step.follows_polynomials:
        source = &step.sources[step.law.detector.change_db]
        evaluate_polynomials(
            step.polynomials, source.values + (first - source.first), job.workspace, replay.vectors
        )
        return
    if step.span.end > before:
        for i in range(replay.vectors):
            store(times + i * LANES, splat(before + 1 + i * LANES) + load(LANE_NUMBERS), LANES)
        ease_knobs(replay, times, before, parts)
    for i in range(step.law.knob_count):
        if step.driven & bit(i) and step.law.operations[i].parts & parts:
            source = &step.sources[i]
            drive(
                slot_of(replay, i), source.values + (first - source.first) * source.stride,
                source.stride, frames,
            )
    if replay.moving:
        evaluate(replay, parts)


cdef const double* multipliers(
    const Job* job, const Step* step, Py_ssize_t first, int frames
) noexcept nogil:
    """A Bode band's m at each of up to CHUNK frames."""
    cdef Replay replay
    replay_frames(&replay, job, step, first, frames, bit(0))
    return results(&replay, step.law.multiplier)
