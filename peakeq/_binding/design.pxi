# One band at one sample rate, as the numbers that the kernels run.

from libc.math cimport isfinite


@cython.final
@cython.auto_pickle(False)
cdef class Network:
    """The junctions of a Bode band, each as a row of 4 x 4 values.

    `centre` is (cos w0, sin w0) for a bell, and None for a shelf.
    """

    cdef kinds.Head head
    cdef const kinds.Junction* junctions
    cdef cnp.ndarray table

    def __cinit__(self, cnp.ndarray junctions not None, int delays, centre):
        if not (0 < len(junctions) <= MAX_JUNCTIONS and 1 <= delays <= 2):
            raise ValueError(f"a chain has 1 to {MAX_JUNCTIONS} junctions of one or two delays")
        self.table = junctions
        self.junctions = <const kinds.Junction*>table_of(junctions, len(junctions), 16)
        self.head.delays, self.head.is_bell = delays, centre is not None
        self.head.cos, self.head.sin = centre or (0, 0)


@cython.final
@cython.auto_pickle(False)
cdef class Design:
    """Immutable. A Filter can glide from one design to another of the same `family`.

    Its sections come from `law` at the values in `knobs`, or else are the given `rows`. With a
    `network`, the law gives a Bode band's multiplier.
    """

    cdef readonly object band, family
    cdef readonly Law law
    cdef readonly Network network
    cdef readonly Py_ssize_t count
    cdef readonly bint is_stable
    cdef dict limits  # on its automation, once automation.pxi has asked for them
    cdef double* resting
    cdef double* rows

    def __cinit__(
        self, band, family, Law law, dict knobs, Network network=None, cnp.ndarray rows=None
    ):
        cdef Py_ssize_t i, j, operations = law.law.count if law else 0
        cdef double* row
        self.band, self.family, self.law, self.network = band, family, law, network
        self.count = len(network.table) if network else law.section_count if law else len(rows)
        self.resting = <double*>allocate(operations + 6 * self.count, sizeof(double))
        self.rows, self.is_stable = self.resting + operations, True
        if law:
            for i in range(law.law.knob_count):
                self.resting[i] = knobs.get(law.knobs[i], 0)
            for i in range(law.law.knob_count, operations):
                self.resting[i] = result_of(&law.law.operations[i], self.resting)
        elif network:
            raise ValueError("a network needs a law")
        elif self.count:
            memcpy(self.rows, table_of(rows, self.count, 6), 6 * self.count * sizeof(double))
        for i in range(0 if network else self.count):
            row = self.rows + 6 * i
            for j in range(6 if law else 0):
                row[j] = self.resting[law.law.sections[i].row[j]]
            self.is_stable &= is_stable(row) and isfinite(row[0] + row[1] + row[2])

    def __dealloc__(self):
        PyMem_Free(self.resting)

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
