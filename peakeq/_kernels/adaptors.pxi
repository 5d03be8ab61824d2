# The Bode-type wave-digital equalizer, with one channel in each lane.

from libc.math cimport NAN

cdef struct Network:
    const Head* head
    const Junction* junctions
    vec state[MAX_JUNCTIONS][4]  # two delays, and for a bell the all-pass beside each
    const double* m  # for each frame
    double* waves  # the input, and then the output, as [frame * stride + lane]
    Py_ssize_t stride


cdef inline vec scatter(
    const double* row, vec from_below, const vec* delayed, int delays, bint is_last
) noexcept nogil:
    """The part of an outgoing wave that is known before the wave from above arrives."""
    cdef vec wave = splat(row[2]) * delayed[0]
    if delays == 2:
        wave = mul_add(splat(row[3]), delayed[1], wave)
    if not is_last:  # the load is matched, and sends nothing back
        wave = mul_add(splat(row[1]), from_below, wave)
    return wave


cdef inline void adaptor_loop(
    Network* net, Py_ssize_t frames, int count, int delays, bint is_bell
) noexcept nogil:
    cdef const Junction* junctions = net.junctions
    cdef vec state[MAX_JUNCTIONS][4]
    cdef vec up[MAX_JUNCTIONS + 1]
    cdef vec out[3]
    cdef vec a1, m, down, inner, cos = splat(net.head.cos), sin = splat(net.head.sin)
    cdef double* waves = net.waves
    cdef Py_ssize_t t, stride = net.stride
    cdef int j, i
    for j in range(count):
        for i in range(4):
            state[j][i] = net.state[j][i]
    up[count] = splat(0)
    for t in range(frames):
        # Up the chain. Each upper port is reflection-free, so no wave from above is needed yet.
        for j in range(count - 1, -1, -1):
            up[j] = scatter(junctions[j].S[0], up[j + 1], state[j], delays, j == count - 1)
        # The two-port adaptor, whose multiplier is all that gain changes. With a2 = up[0], it
        # sends out a2 + m (a1 - a2) and sends down a1 + m (a1 - a2). The first is arranged so
        # that m = 1 alters no bit, and the second so that it waits on one operation.
        a1, m = load(waves + t * stride), splat(net.m[t])
        down = mul_add(-m, up[0], mul_add(m, a1, a1))
        a1 = mul_add(m - splat(1), a1 - up[0], a1)
        if stride == 1:
            store(waves + t, a1, 1)
        elif stride == 2:
            store(waves + 2 * t, a1, 2)
        else:
            store(waves + t * LANES, a1, LANES)
        # Down the chain and into the delays.
        for j in range(count):
            for i in range(1 + delays):
                out[i] = scatter(junctions[j].S[1 + i], up[j + 1], state[j], delays, j == count - 1)
                out[i] = mul_add(splat(junctions[j].S[1 + i][0]), down, out[i])
            down = out[0]
            for i in range(delays):
                if is_bell:
                    inner = state[j][2 + i]
                    state[j][2 + i] = mul_add(sin, out[1 + i], cos * inner)
                    state[j][i] = mul_add(-cos, out[1 + i], sin * inner)
                else:
                    state[j][i] = out[1 + i]
    for j in range(count):
        for i in range(4):
            net.state[j][i] = state[j][i]


cdef inline void adaptor_loop_of_size(
    Network* net, Py_ssize_t frames, int count, bint is_bell
) noexcept nogil:
    """Short chains are spelled out, so that their waves stay in registers."""
    if net.head.delays == 1:
        if count == 1:
            adaptor_loop(net, frames, 1, 1, is_bell)
        elif count == 2:
            adaptor_loop(net, frames, 2, 1, is_bell)
        elif count == 3:
            adaptor_loop(net, frames, 3, 1, is_bell)
        elif count == 4:
            adaptor_loop(net, frames, 4, 1, is_bell)
        else:
            adaptor_loop(net, frames, count, 1, is_bell)
    elif count == 1:
        adaptor_loop(net, frames, 1, 2, is_bell)
    elif count == 2:
        adaptor_loop(net, frames, 2, 2, is_bell)
    else:
        adaptor_loop(net, frames, count, 2, is_bell)


cdef void run_adaptors(Network* net, Py_ssize_t frames, int count) noexcept nogil:
    if net.head.is_bell:
        adaptor_loop_of_size(net, frames, count, True)
    else:
        adaptor_loop_of_size(net, frames, count, False)


cdef void list_delays(BodeBlock* block, const Network* net, int count) noexcept nogil:
    """The delays in use. A junction's unused port has a row of zeros."""
    cdef const double* row
    cdef int j, i
    for j in range(count):
        for i in range(4 if net.head.is_bell else 2):
            row = net.junctions[j].S[2 + i % 2]
            if row[0] or row[1] or row[2] or row[3]:
                block.delays[block.order] = 4 * j + i
                block.order += 1


cdef void measure_block(BodeBlock* block, Network* net, int count) noexcept nogil:
    """Read the matrices off the adaptor loop: each lane takes a unit state or an impulse."""
    cdef vec waves[BLOCK]
    cdef double m[BLOCK]
    cdef vec* state = &net.state[0][0]
    cdef int t, i, column, lane, first = 0, rows = rows_for(block.order)
    block.m, net.m, net.waves, net.stride = net.head.m, &m[0], lanes_of(waves), LANES
    for t in range(BLOCK):
        m[t] = block.m
    while first < BLOCK + block.order:
        memset(waves, 0, sizeof(waves))
        memset(state, 0, 4 * count * sizeof(vec))
        for column in range(first, min(first + LANES, BLOCK + block.order)):
            if column < BLOCK:
                lanes_of(&waves[column])[column - first] = 1
            else:
                lanes_of(&state[block.delays[column - BLOCK]])[column - first] = 1
        run_adaptors(net, BLOCK, count)
        for column in range(first, min(first + LANES, BLOCK + block.order)):
            lane = column - first
            for i in range(block.order):
                block.carry[column * rows + i] = lanes_of(&state[block.delays[i]])[lane]
            for t in range(BLOCK):
                if column == 0:
                    block.impulse[BLOCK + t] = lanes_of(&waves[t])[lane]
                elif column >= BLOCK:
                    block.ringing[(column - BLOCK) * BLOCK + t] = lanes_of(&waves[t])[lane]
        first += LANES


cdef Py_ssize_t run_still_bode(
    const Job* job, const Step* step, Network* net, Strip* strips, int strip_count
) noexcept nogil:
    """Run the whole blocks of a tile in which m is the head's, and return how many frames that is.

    The choice rests on this tile alone, so a copy of a stream gives the same bits as the original.
    """
    cdef BodeBlock* block = step.block
    cdef double states[2][MAX_ORDER]
    cdef double* stored
    cdef Py_ssize_t places[MAX_ORDER]
    cdef int s, c, i, first, width
    if not block.order:
        list_delays(block, net, step.count)
        block.m = NAN
    if strips.frames < WORTH_A_BLOCK or block.order > MAX_ORDER:
        return 0
    if block.m != net.head.m:
        measure_block(block, net, step.count)
    for i in range(block.order):
        places[i] = block.delays[i] // 4 * 4 * job.channels + block.delays[i] % 4
    for s in range(strip_count):
        memset(states, 0, sizeof(states))
        first, width = active_channels(step, &strips[s])
        stored = step.state + 4 * (strips[s].channel + first)
        for c in range(width):
            for i in range(block.order):
                states[c][i] = stored[4 * c + places[i]]
        if width:
            run_blocks(BlockStep(&block.impulse[0], &block.ringing[0], &block.carry[0]),
                       block.order, states[0], &strips[s], first, width)
        for c in range(width):
            for i in range(block.order):
                stored[4 * c + places[i]] = states[c][i]
    return strips.frames - strips.frames % BLOCK


cdef void run_bode(const Job* job, const Step* step, Strip* strips, int strip_count) noexcept nogil:
    cdef Network net
    cdef double gathered[CHUNK * LANES]
    cdef bint gathering
    cdef double* samples[LANES]
    cdef double* states[LANES]
    cdef Py_ssize_t strides[LANES]
    cdef Py_ssize_t first = 0, frames, t
    cdef int s, c, j, i, lane, used = 0
    for s in range(strip_count):
        for c in range(strips[s].width):
            if step.active[strips[s].channel + c]:
                samples[used], strides[used] = strips[s].data + c, strips[s].width
                states[used] = step.state + 4 * (strips[s].channel + c)
                used += 1
    if not used:
        return
    net.head, net.junctions = step.head, step.junctions
    if not is_moving(job, step, strips):
        first = run_still_bode(job, step, &net, strips, strip_count)
        if first == strips.frames:
            return
    for j in range(step.count):
        for i in range(4):
            net.state[j][i] = splat(0)
            for lane in range(used):
                lanes_of(&net.state[j][i])[lane] = states[lane][4 * j * job.channels + i]
    # One strip whose channels are all in use is already in lanes. Otherwise they are gathered.
    gathering = strip_count > 1 or used < strips.width
    net.stride = LANES if gathering else strips.width
    if gathering:
        memset(gathered, 0, min(<Py_ssize_t>CHUNK, strips.frames) * sizeof(vec))
    while first < strips.frames:
        frames = min(<Py_ssize_t>CHUNK, strips.frames - first)
        net.m = multipliers(job, step, strips.start + first, frames)
        net.waves = &gathered[0] if gathering else strips.data + first * net.stride
        if gathering:
            for lane in range(used):
                for t in range(frames):
                    gathered[t * LANES + lane] = samples[lane][(first + t) * strides[lane]]
        run_adaptors(&net, frames, step.count)
        if gathering:
            for lane in range(used):
                for t in range(frames):
                    samples[lane][(first + t) * strides[lane]] = gathered[t * LANES + lane]
        first += frames
    for j in range(step.count):
        for i in range(4):
            for lane in range(used):
                states[lane][4 * j * job.channels + i] = lanes_of(&net.state[j][i])[lane]
