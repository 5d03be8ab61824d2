# Moves samples between the caller's rows and a tile, which holds one vector for each frame.

cdef enum:
    # The backward pass keeps the states once for each tile, and every section's signal within one.
    # 128 frames make the first an eighth of a byte for each sample and section.
    TILE = 128

cdef extern from * nogil:
    """
    static CYTHON_INLINE floats zip_low_floats(floats a, floats b) {
        return ZIP_LOW(a, b, float_bits);
    }
    static CYTHON_INLINE floats zip_high_floats(floats a, floats b) {
        return ZIP_HIGH(a, b, float_bits);
    }
    """
    ctypedef float floats  # LANES of them
    floats zip_low_floats(floats a, floats b)
    floats zip_high_floats(floats a, floats b)
    floats get_floats(const float* source)
    void put_floats(float* sink, floats v)
    vec widen "WIDEN"(floats v)
    floats narrow "NARROW"(vec v)

ctypedef fused line:
    floats
    vec

cdef struct Rows:
    # The caller's samples. They are float32 or float64, and adjacent within a row.
    char* data
    Py_ssize_t count, frames
    Py_ssize_t stride  # in bytes, from a row to the next
    bint is_narrow

cdef struct Group:
    # The rows that are in the lanes.
    char* rows[LANES]
    bint is_narrow


cdef inline Py_ssize_t tile_count(const Rows* rows) noexcept nogil:
    return (rows.frames + TILE - 1) // TILE


cdef inline Py_ssize_t row_in(const Rows* rows, Py_ssize_t first, int lane) noexcept nogil:
    """Spare lanes repeat the last row, and so only write its results again."""
    return min(first + lane, rows.count - 1)


cdef inline void open_group(Group* group, const Rows* rows, Py_ssize_t first) noexcept nogil:
    cdef int i
    group.is_narrow = rows.is_narrow
    for i in range(LANES):
        group.rows[i] = rows.data + row_in(rows, first, i) * rows.stride


cdef inline void transpose_lines(line* square) noexcept nogil:
    """Zipping the upper half with the lower, log2(LANES) times, turns rows into columns."""
    cdef line zipped[LANES]
    cdef int _, i
    for _ in range((LANES > 1) + (LANES > 2) + (LANES > 4)):
        for i in range(LANES // 2):
            if line is floats:
                zipped[2 * i] = zip_low_floats(square[i], square[i + LANES // 2])
                zipped[2 * i + 1] = zip_high_floats(square[i], square[i + LANES // 2])
            else:
                zipped[2 * i] = zip_low(square[i], square[i + LANES // 2])
                zipped[2 * i + 1] = zip_high(square[i], square[i + LANES // 2])
        for i in range(LANES):
            square[i] = zipped[i]


cdef inline void read_square(vec* out, const Group* group, Py_ssize_t start) noexcept nogil:
    """LANES frames from `start`. float32 is shuffled while it is narrow."""
    cdef floats narrow_square[LANES]
    cdef vec square[LANES]
    cdef int i
    if group.is_narrow:
        for i in range(LANES):
            narrow_square[i] = get_floats(<const float*>group.rows[i] + start)
        transpose_lines(&narrow_square[0])
        for i in range(LANES):
            out[i] = widen(narrow_square[i])
    else:
        for i in range(LANES):
            square[i] = load(<const double*>group.rows[i] + start)
        transpose_lines(&square[0])
        for i in range(LANES):
            out[i] = square[i]


cdef inline void write_square(const vec* tile, const Group* group, Py_ssize_t start) noexcept nogil:
    cdef floats narrow_square[LANES]
    cdef vec square[LANES]
    cdef int i
    if group.is_narrow:
        for i in range(LANES):
            narrow_square[i] = narrow(tile[i])
        transpose_lines(&narrow_square[0])
        for i in range(LANES):
            put_floats(<float*>group.rows[i] + start, narrow_square[i])
    else:
        for i in range(LANES):
            square[i] = tile[i]
        transpose_lines(&square[0])
        for i in range(LANES):
            store(<double*>group.rows[i] + start, square[i], LANES)


cdef inline Py_ssize_t frames_in(const Rows* rows, Py_ssize_t tile) noexcept nogil:
    return min(<Py_ssize_t>TILE, rows.frames - tile * TILE)


cdef inline Py_ssize_t square_start(
    Py_ssize_t n, Py_ssize_t count, bint is_backward
) noexcept nogil:
    """A backward pass goes backward within each tile too, so that the processor can prefetch."""
    return LANES * (count - 1 - n if is_backward else n)


cdef void read_tile(
    vec* tile, const Rows* rows, Py_ssize_t first, Py_ssize_t number, bint is_backward
) noexcept nogil:
    cdef Group group
    cdef Py_ssize_t t, n, start = number * TILE, frames = frames_in(rows, number)
    cdef int i
    open_group(&group, rows, first)
    for n in range(frames // LANES):
        t = square_start(n, frames // LANES, is_backward)
        read_square(tile + t, &group, start + t)
    for t in range(frames - frames % LANES, frames):
        for i in range(LANES):
            if rows.is_narrow:
                lanes_of(tile + t)[i] = (<const float*>group.rows[i])[start + t]
            else:
                lanes_of(tile + t)[i] = (<const double*>group.rows[i])[start + t]


cdef void write_tile(
    vec* tile, const Rows* rows, Py_ssize_t first, Py_ssize_t number, bint is_backward
) noexcept nogil:
    cdef Group group
    cdef Py_ssize_t t, n, start = number * TILE, frames = frames_in(rows, number)
    cdef int i
    open_group(&group, rows, first)
    for n in range(frames // LANES):
        t = square_start(n, frames // LANES, is_backward)
        write_square(tile + t, &group, start + t)
    for t in range(frames - frames % LANES, frames):
        for i in range(LANES):
            if rows.is_narrow:
                (<float*>group.rows[i])[start + t] = <float>lanes_of(tile + t)[i]
            else:
                (<double*>group.rows[i])[start + t] = lanes_of(tile + t)[i]
