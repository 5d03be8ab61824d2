# The values of gliding sections, as polynomials in time, with one section in each lane.
#
# A glide is smooth and known beforehand, so its law is evaluated at only a few times in each piece
# of its length, and polynomials lead through those. The pieces depend on the stream's
# clock alone, so any split into blocks gives the same signal.

cdef enum:
    PIECE = 128  # frames, or in a long glide an eighth of it
    NODES = 8
    TERMS = 6
    UNDAMPED = 5  # one more curve after the section's own VALUES
    CURVES = 6
    STEPS = 64  # frames that are tuned at a time
    ABREAST = 4  # frames for which a polynomial is evaluated side by side
    ROOM = STEPS + ABREAST

cdef double PIECE_ERROR = 5e-7
cdef double NODE_PLACES[NODES]  # from 0 to 1
cdef double FIT[NODES][NODES]  # from each node to the terms, and then to two measures of the error

cdef struct Curves:
    # In each lane, a value is the sum of terms[i] u^i, and u goes from -1 to 1 along the piece.
    vec terms[CURVES][TERMS]
    vec u, du
    bint varies[CURVES]
    int unwritten  # steps for which the flat curves have yet to be written out


cdef void tabulate_fit() noexcept:
    """Chebyshev interpolation. The last two terms are folded back so that the ends stay exact."""
    cdef double T[NODES][NODES]  # the polynomials, by powers
    cdef double weight
    cdef int i, j, n, last = NODES - 1
    memset(T, 0, sizeof(T))
    T[0][0] = T[1][1] = 1
    for j in range(2, NODES):
        for n in range(NODES):
            T[j][n] = (2 * T[j - 1][n - 1] if n else 0) - T[j - 2][n]
    for i in range(NODES):
        NODE_PLACES[i] = (1 + scalar_cos(M_PI * i / last)) / 2
        for j in range(NODES):
            weight = scalar_cos(M_PI * i * j / last) / last
            weight *= (2 if i % last else 1) * (1 if j % last else 0.5)
            for n in range(TERMS):
                FIT[i][n] += weight * T[j if j < TERMS else j - 2][n]
            if j >= TERMS:
                FIT[i][j] = weight


tabulate_fit()


cdef inline void hold(Curves* curves, int lane, int curve, double value) noexcept nogil:
    cdef int n
    if lanes_of(&curves.terms[curve][0])[lane] != value:
        curves.unwritten = STEPS
    for n in range(TERMS):
        lanes_of(&curves.terms[curve][n])[lane] = 0 if n else value


cdef void hold_all(Curves* curves, int lane, const double* values) noexcept nogil:
    cdef int i
    for i in range(CURVES):
        hold(curves, lane, i, values[i] if i < VALUES else 1)
    lanes_of(&curves.u)[lane] = lanes_of(&curves.du)[lane] = 0


cdef inline void idle(Curves* curves, int lane, double k) noexcept nogil:
    """With g = 0 and a steady k, a lane keeps its state and passes its input on."""
    hold_all(curves, lane, [0, k, 1, 0, 0])


cdef inline bint fit(Curves* curves, int lane, int curve, const double* values) noexcept nogil:
    """Lead a lane's curve through the values at the nodes, and say whether it follows closely."""
    cdef double terms[NODES]
    cdef double size = fabs(values[0]) + fabs(values[NODES - 1]) + (0.01 if curve > K else 0)
    cdef vec total
    cdef int i, v
    for v in range(NODES // LANES):
        total = splat(0)
        for i in range(1, NODES):
            total = mul_add(splat(values[i] - values[0]), load(FIT[i] + v * LANES), total)
        store(terms + v * LANES, total, LANES)
    terms[0] += values[0]
    for i in range(TERMS):
        lanes_of(&curves.terms[curve][i])[lane] = terms[i]
    curves.varies[curve] = True
    return fabs(terms[TERMS]) + fabs(terms[TERMS + 1]) <= PIECE_ERROR * size


cdef bint fit_piece(
    Curves* curves, int lane, const Job* job, const Step* step, int section,
    double first, double last,
) noexcept nogil:
    cdef const SectionLaw* law = &step.law.sections[section]
    cdef Replay replay = Replay(job, step, 0, NODES // LANES)
    cdef double times[NODES]
    cdef const double* g
    cdef const double* k
    cdef bint is_close = True
    cdef int i, t
    for i in range(NODES):
        times[i] = first + (last - first) * NODE_PLACES[i]
    ease_knobs(&replay, times, first, part(section % SECTION_PARTS))
    evaluate(&replay, part(section % SECTION_PARTS))
    for i in range(VALUES):
        if varies(&replay, law.values[i]):
            is_close &= fit(curves, lane, i, slot_of(&replay, law.values[i]))
        else:
            hold(curves, lane, i, step.resting[law.values[i]])
    if not is_dragged(&replay, law):
        hold(curves, lane, UNDAMPED, 1)
        return is_close
    g, k = results(&replay, law.values[G]), results(&replay, law.values[K])
    for i in range(replay.vectors):
        t = i * LANES
        store(times + t, undamped(&replay, load(times + t), first, load(g + t), load(k + t)), LANES)
    return fit(curves, lane, UNDAMPED, times) and is_close


cdef double renew(
    Curves* curves, int lane, const Job* job, const Step* step, int section, double now
) noexcept nogil:
    """Give a lane the piece that holds the frame at `now`, and return the time of its last frame.

    A piece ends wherever an ease does, and is halved until the polynomials follow it.
    """
    cdef double values[VALUES]
    cdef double first, last, end, piece = max(<double>PIECE, floor(job.glide_frames / 8))
    cdef int i, j
    if now > step.span.end:
        for i in range(VALUES):
            values[i] = step.resting[step.law.sections[section].values[i]]
        hold_all(curves, lane, values)
        return INFINITY
    first = step.span.since + piece * floor((now - 1 - step.span.since) / piece)
    last = first + piece
    for i in range(step.law.knob_count):
        for j in range(EASES if step.knobs[i].end > first else 0):
            end = step.knobs[i].eases[j].end
            if first < end < last:
                first, last = (end, last) if end < now else (first, end)
    while not fit_piece(curves, lane, job, step, section, first, last) and last - first > 1:
        end = floor((first + last) / 2)
        first, last = (end, last) if end < now else (first, end)
    lanes_of(&curves.du)[lane] = 2 / (last - first)
    lanes_of(&curves.u)[lane] = 2 * (now - first) / (last - first) - 1
    return last


cdef inline void follow(
    Curves* curves, vec[CURVES][ROOM] values, int first, int stop
) noexcept nogil:
    """Evaluate the curves at these steps. A flat one is written out once, and then left."""
    cdef vec terms[TERMS]
    cdef vec u[ABREAST]
    cdef vec totals[ABREAST]
    cdef vec du = curves.du
    cdef int curve, t, n, i
    for curve in range(CURVES):
        if curves.varies[curve]:
            for n in range(TERMS):
                terms[n] = curves.terms[curve][n]
            for i in range(ABREAST):
                u[i] = mul_add(splat(i), du, curves.u)
            t = first
            while t < stop:  # what this writes past `stop` is written again, or never read
                for i in range(ABREAST):
                    totals[i] = terms[TERMS - 1]
                for n in range(TERMS - 2, -1, -1):
                    for i in range(ABREAST):
                        totals[i] = mul_add(totals[i], u[i], terms[n])
                for i in range(ABREAST):
                    values[curve][t + i], u[i] = totals[i], u[i] + splat(ABREAST) * du
                t += ABREAST
        elif curves.unwritten > 0:
            for t in range(first, stop):
                values[curve][t] = curves.terms[curve][0]
    curves.unwritten -= stop - first
    curves.u = mul_add(splat(stop - first), du, curves.u)
