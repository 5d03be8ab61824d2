# One band at one sample rate, as the numbers that the kernels run.

from libc.math cimport isfinite


@cython.final
@cython.no_gc
@cython.auto_pickle(False)
cdef class Network:
    """The junctions of a Bode band, each as a row of 4 x 4 values.

    `centre` is (cos w0, sin w0) for a bell, and None for a shelf. `time_constant` is that of its
    slowest ringing, in frames.
    """

    cdef kinds.Head head
    cdef const kinds.Junction* junctions
    cdef cnp.ndarray table
    cdef double time_constant

    def __cinit__(self, cnp.ndarray junctions not None, int delays, centre, double time_constant):
        if not (0 < len(junctions) <= MAX_JUNCTIONS and 1 <= delays <= 2):
            raise ValueError(f"a chain has 1 to {MAX_JUNCTIONS} junctions of one or two delays")
        self.table, self.time_constant = junctions, time_constant
        self.junctions = <const kinds.Junction*>table_of(junctions, len(junctions), 16)
        self.head.delays, self.head.is_bell = delays, centre is not None
        self.head.cos, self.head.sin = centre or (0, 0)


cdef struct Turns:
    uint64_t knobs  # a bit for each knob that has a new value
    double values[MAX_KNOBS]


@cython.final
@cython.no_gc
@cython.auto_pickle(False)
cdef class Design:
    """Immutable. A Filter can glide from one design to another of the same `family`.

    Its sections come from `law` at the values in `knobs`, or else are the given `rows`. With a
    `network`, the law gives a Bode band's multiplier.
    """

    cdef DesignData data
    cdef object given_band
    cdef uint64_t turned  # the knobs whose values are not those of `given_band`
    cdef readonly object family
    cdef readonly Law law
    cdef readonly Network network
    cdef readonly Py_ssize_t count
    cdef readonly bint is_stable
    cdef double* resting
    cdef double* rows
    cdef dict limits  # the band's `_plain_limits`, once they have been asked for

    def __init__(
        self, band, family, Law law, dict knobs, Network network=None, cnp.ndarray rows=None
    ):
        cdef Py_ssize_t i
        if self.resting:
            raise TypeError("a design cannot be changed")
        if network and not law:
            raise ValueError("a network needs a law")
        self.lay_out(
            band, family, law, network,
            len(network.table) if network else law.section_count if law else len(rows),
        )
        if law:
            for i in range(law.law.knob_count):
                self.resting[i] = knobs.get(law.knobs[i], 0)
        elif self.count:
            memcpy(self.rows, table_of(rows, self.count, 6), 6 * self.count * sizeof(double))
        self.work_out()

    def __dealloc__(self):
        PyMem_Free(self.resting)

    @property
    def band(self):
        """Made when it is asked for, since that takes as long as all the rest of an `update`."""
        cdef int i
        if not self.turned:
            return self.given_band
        return self.given_band._unchecked({
            name: self.resting[i] for i, name in enumerate(self.law.knobs) if self.turned >> i & 1
        })

    cdef int lay_out(self, band, family, Law law, Network network, Py_ssize_t count) except -1:
        cdef Py_ssize_t operations = law.law.count if law is not None else 0
        self.given_band, self.family, self.law, self.network = band, family, law, network
        self.count = count
        self.resting = <double*>allocate(operations + 6 * count, sizeof(double))
        self.rows = self.resting + operations
        self.data.resting, self.data.rows = self.resting, self.rows
        if law is not None:
            self.data.law, self.data.has_shortcut = &law.law, law.has_shortcut
        if network is not None:
            self.data.head, self.data.junctions = &network.head, network.junctions
            self.data.network_time_constant = network.time_constant
        return 0

    cdef void work_out(self) noexcept:
        """All that follows from the knobs."""
        cdef const kinds.Law* law = self.data.law
        cdef double* row
        cdef Py_ssize_t i, j
        self.is_stable = True
        if law:
            evaluate_law(law, self.resting)
        if self.network is not None:
            return
        for i in range(self.count):
            row = self.rows + 6 * i
            if law:
                for j in range(6):
                    row[j] = self.resting[law.sections[i].row[j]]
            self.is_stable &= is_stable(row) and isfinite(row[0] + row[1] + row[2])

    cdef dict plain_limits(self, double sample_rate):
        """For some knobs, the values between which the band needs no check."""
        cdef dict limits
        with cython.critical_section(self):
            limits = self.limits
        if limits is None:
            limits = {} if self.law is None else self.band._plain_limits(sample_rate)
            with cython.critical_section(self):
                self.limits = limits
        return limits

    cdef Design with_turns(self, const Turns* turns, dict limits):
        """The design with some knobs at other values within `limits`, or None if it is unstable."""
        cdef Design new = Design.__new__(Design)
        cdef int i
        new.lay_out(self.given_band, self.family, self.law, self.network, self.count)
        new.limits, new.turned = limits, self.turned | turns.knobs
        for i in range(self.data.law.knob_count):
            new.resting[i] = turns.values[i] if turns.knobs >> i & 1 else self.resting[i]
        new.work_out()
        return new if new.is_stable else None

    cdef bint is_like(self, Design other) noexcept:
        """Whether the same memory serves both."""
        if self.count != other.count or (self.network is None) != (other.network is None):
            return False
        if self.law is None or other.law is None:
            return self.law is other.law
        return (
            self.law.law.knob_count == other.law.law.knob_count
            and self.law.has_detector == other.law.has_detector
        )


cdef Py_ssize_t knob_number(Law law, name) except -1:
    cdef Py_ssize_t i
    for i in range(len(law.knobs)):
        if law.knobs[i] is name:  # as interned names are
            return i
    return law.knobs.index(name)


cdef bint add_turn(
    Turns* turns, Law law, dict limits, name, double low, double high, double last
) except -1:
    """Note a knob's last value, if it needs no check from `low` to `high`. A NaN needs one."""
    cdef tuple ends = limits.get(name)
    if ends is None or not (<double>ends[0] <= low and high <= <double>ends[1]):
        return False
    cdef Py_ssize_t i = knob_number(law, name)
    turns.knobs |= <uint64_t>1 << i
    turns.values[i] = last
    return True
