# The values of gliding sections, as polynomials in time, with one section in each lane.
#
# A glide is smooth and known beforehand, so its law is evaluated at only a few times in each piece
# of its length, and polynomials lead through those. The pieces depend on the stream's
# clock alone, so any split into blocks gives the same signal.

cdef enum:
    PIECE = 128  # frames, or in a long glide an eighth of it
    NODES = 8
    TERMS = 6
    # The curves are a section's values, but for these two. The first is flat while a bell's gain
    # or q glides, and a flat curve costs nothing.
    COUPLING_OVER_K = 5
    UNDAMPED = 6
    CURVES = 7
    STEPS = 64  # frames that are tuned at a time

ASSUME(TERMS == 6)  # evaluate_curve spells them out
ASSUME(COUPLING_OVER_K == <int>COUPLING and UNDAMPED == <int>VALUES)

cdef double PIECE_ERROR = 5e-7  # of the sum of the ends: a piece is within -120 dB of its law
cdef double NODE_PLACES[NODES]  # from 0 to 1
cdef double FIT[NODES][NODES]  # from each node to the terms, and then to two measures of the error

cdef struct Curves:
    # In each lane, a value is the sum of terms[i] u^i, and u goes from -1 to 1 along the piece.
    vec terms[CURVES][TERMS]
    vec u, du
    bint varies[CURVES]
    int unwritten[CURVES]  # steps for which a flat curve has yet to be written out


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


cdef inline void set_flat(Curves* curves, int lane, int curve, double value) noexcept nogil:
    cdef int n
    if lanes_of(&curves.terms[curve][0])[lane] != value:
        curves.unwritten[curve] = STEPS
    for n in range(TERMS):
        lanes_of(&curves.terms[curve][n])[lane] = 0 if n else value


cdef void start_idle(Curves* curves, vec coupling) noexcept nogil:
    """With g = 0 and a steady coupling, a lane keeps its state and passes its input on."""
    cdef int i, n
    for i in range(CURVES):
        curves.varies[i], curves.unwritten[i] = False, STEPS
        for n in range(TERMS):
            curves.terms[i][n] = splat(0)
    curves.terms[<int>DAMPING][0] = curves.terms[<int>DIRECT][0] = splat(1)
    curves.terms[<int>UNDAMPED][0], curves.terms[<int>COUPLING_OVER_K][0] = splat(1), coupling
    curves.u = curves.du = splat(0)


cdef void set_all_flat(Curves* curves, int lane, const double* values) noexcept nogil:
    cdef int i
    for i in range(CURVES):
        set_flat(curves, lane, i, values[i] if i < VALUES else 1)
    lanes_of(&curves.u)[lane] = lanes_of(&curves.du)[lane] = 0


cdef inline void idle(Curves* curves, int lane, double coupling) noexcept nogil:
    set_all_flat(curves, lane, [0, 1, 1, 0, 0, coupling])


cdef inline bint is_flat(const double* values) noexcept nogil:
    cdef int i
    for i in range(1, NODES):
        if fabs(values[i] - values[0]) > 1e-15 * fabs(values[0]):
            return False
    return True


cdef inline bint fit(Curves* curves, int lane, int curve, const double* values) noexcept nogil:
    """Lead a lane's curve through the values at the nodes, and say whether it follows closely."""
    cdef double terms[NODES]
    cdef double size = fabs(values[0]) + fabs(values[NODES - 1])
    cdef vec total
    cdef int i, v
    if DIRECT <= curve <= LOW:  # a weight may pass through 0
        size += 0.01
    if is_flat(values):
        set_flat(curves, lane, curve, values[0])
        return True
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
    cdef const double* coupling
    cdef double nodes[NODES]
    cdef bint is_close = True
    cdef int i, t
    for i in range(NODES):
        times[i] = first + (last - first) * NODE_PLACES[i]
    ease_knobs(&replay, times, first, bit(section % SECTION_PARTS))
    evaluate(&replay, bit(section % SECTION_PARTS))
    for i in range(COUPLING):
        if varies(&replay, law.values[i]):
            is_close &= fit(curves, lane, i, slot_of(&replay, law.values[i]))
        else:
            set_flat(curves, lane, i, step.resting[law.values[i]])
    g, k = results(&replay, law.values[CUTOFF]), results(&replay, law.values[DAMPING])
    coupling = results(&replay, law.values[COUPLING])
    for i in range(replay.vectors):
        t = i * LANES
        store(nodes + t, load(coupling + t) / load(k + t), LANES)
    is_close &= fit(curves, lane, COUPLING_OVER_K, nodes)
    if not is_swept(&replay, law):
        set_flat(curves, lane, UNDAMPED, 1)
        return is_close
    for i in range(replay.vectors):
        t = i * LANES
        store(nodes + t, undamped(&replay, load(times + t), first, load(g + t), load(k + t)), LANES)
    return fit(curves, lane, UNDAMPED, nodes) and is_close


cdef inline void cut(double* first, double* last, double at, double now) noexcept nogil:
    """If `at` lies within the piece, cut it there and keep the side that holds `now`."""
    if first[0] < at < now:
        first[0] = at
    elif now <= at < last[0]:
        last[0] = at


cdef double renew(
    Curves* curves, int lane, const Job* job, const Step* step, int section, double now
) noexcept nogil:
    """Give a lane the piece that holds the frame at `now`, and return the time of its last frame.

    A piece ends wherever an ease does, and is halved until the polynomials follow it.
    """
    cdef double values[VALUES]
    cdef double first, last, piece = max(<double>PIECE, floor(job.glide_frames / 8))
    cdef int i, j
    if now > step.span.end:
        for i in range(VALUES):
            values[i] = step.resting[step.law.sections[section].values[i]]
        values[<int>COUPLING_OVER_K] /= values[<int>DAMPING]
        set_all_flat(curves, lane, values)
        return INFINITY
    first = step.span.since + piece * floor((now - 1 - step.span.since) / piece)
    last = first + piece
    for i in range(step.law.knob_count):
        if step.knobs[i].end > first:
            for j in range(EASES):
                cut(&first, &last, step.knobs[i].eases[j].end, now)
                cut(&first, &last, step.knobs[i].unbraked[j].end, now)
    while not fit_piece(curves, lane, job, step, section, first, last) and last - first > 1:
        cut(&first, &last, floor((first + last) / 2), now)
    lanes_of(&curves.du)[lane] = 2 / (last - first)
    lanes_of(&curves.u)[lane] = 2 * (now - first) / (last - first) - 1
    return last


cdef inline void evaluate_curve(
    const vec* curve, vec u, vec du, vec* values, int count
) noexcept nogil:
    """values[t] = p(u + t du). About their middle, p(±w) = even ± odd gives two at once."""
    cdef vec terms[TERMS]
    cdef vec w = splat((count - 1) / 2.0) * du, middle = u + w, even, odd
    cdef int t, i, n
    for n in range(TERMS):
        terms[n] = curve[n]
    for i in range(TERMS - 1):  # Taylor's shift to the middle
        for n in range(TERMS - 2, i - 1, -1):
            terms[n] = mul_add(terms[n + 1], middle, terms[n])
    for t in range((count + 1) // 2):
        even = mul_add(mul_add(terms[4], w * w, terms[2]), w * w, terms[0])
        odd = mul_add(mul_add(terms[5], w * w, terms[3]), w * w, terms[1]) * w
        values[t], values[count - 1 - t] = even - odd, even + odd
        w = w - du


cdef inline void evaluate_curves(
    Curves* curves, vec[CURVES][STEPS] values, int first, int stop
) noexcept nogil:
    """Evaluate the curves at these steps. A flat one is written out once, and then left."""
    cdef int i, t
    for i in range(CURVES):
        if curves.varies[i]:
            evaluate_curve(curves.terms[i], curves.u, curves.du, &values[i][first], stop - first)
        elif curves.unwritten[i] > 0:
            curves.unwritten[i] -= stop - first
            for t in range(first, stop):
                values[i][t] = curves.terms[i][0]
    curves.u = mul_add(splat(stop - first), curves.du, curves.u)
