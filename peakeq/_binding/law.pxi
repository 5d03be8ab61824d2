# A law as the kernels read it, and its results with the knobs at rest.

from libc.math cimport cos, log, pow, sin, tan

CODES = {
    "knob": kinds.KNOB, "constant": kinds.CONSTANT, "add": kinds.ADD, "subtract": kinds.SUBTRACT,
    "multiply": kinds.MULTIPLY, "divide": kinds.DIVIDE, "minimum": kinds.MINIMUM,
    "maximum": kinds.MAXIMUM, "less": kinds.LESS, "where": kinds.WHERE, "sqrt": kinds.SQRT,
    "exp10": kinds.EXP10, "log": kinds.LOG, "sin": kinds.SIN, "cos": kinds.COS, "tan": kinds.TAN,
}
SECTION_PARTS, DETECTOR_PART = kinds.SECTION_PARTS, kinds.DETECTOR_PART


@cython.final
@cython.auto_pickle(False)
cdef class Law:
    """Takes each struct of job.pxd as a dict of its fields."""

    cdef kinds.Law law
    cdef int section_count
    cdef bint has_detector
    cdef readonly tuple knobs
    cdef readonly bint has_shortcut  # laws.py explains

    def __cinit__(
        self, dict knobs not None, list operations not None, list sections not None, detector,
        *, int moving_count, int slots, int multiplier,
        bint is_exact, bint has_shortcut,
    ):
        cdef Py_ssize_t i
        if not len(knobs) <= min(moving_count, 64) <= moving_count <= len(operations):
            raise ValueError("a law begins with its knobs, of which it has up to 64")
        self.knobs, self.has_shortcut = tuple(knobs), has_shortcut
        self.section_count = len(sections)
        self.law.operations = <Operation*>allocate(len(operations), sizeof(Operation))
        self.law.sections = <SectionLaw*>allocate(len(sections), sizeof(SectionLaw))
        self.law.knobs = <KnobLaw*>allocate(len(knobs), sizeof(KnobLaw))
        for i in range(len(knobs)):
            (<KnobLaw*>self.law.knobs)[i] = knobs[self.knobs[i]]
        for i in range(len(operations)):
            (<Operation*>self.law.operations)[i] = operations[i]
        for i in range(len(sections)):
            (<SectionLaw*>self.law.sections)[i] = sections[i]
        self.has_detector = detector is not None
        if self.has_detector:
            self.law.detector = detector
        self.law.knob_count, self.law.count = len(knobs), len(operations)
        self.law.moving_count, self.law.slots = moving_count, slots
        self.law.multiplier, self.law.is_exact = multiplier, is_exact

    def __dealloc__(self):
        PyMem_Free(<void*>self.law.operations)
        PyMem_Free(<void*>self.law.knobs)
        PyMem_Free(<void*>self.law.sections)


cdef inline double result_of(const Operation* op, const double* values) noexcept nogil:
    cdef double a = values[op.a], b = values[op.b]
    if op.code == kinds.CONSTANT:
        return op.constant
    elif op.code == kinds.ADD:
        return a + b
    elif op.code == kinds.SUBTRACT:
        return a - b
    elif op.code == kinds.MULTIPLY:
        return a * b
    elif op.code == kinds.DIVIDE:
        return a / b
    elif op.code == kinds.MINIMUM:
        return min(a, b)
    elif op.code == kinds.MAXIMUM:
        return max(a, b)
    elif op.code == kinds.LESS:
        return a < b
    elif op.code == kinds.WHERE:
        return b if a > 0 else values[op.c]
    elif op.code == kinds.SQRT:
        return sqrt(a)
    elif op.code == kinds.EXP10:
        return pow(10, a)
    elif op.code == kinds.LOG:
        return log(a)
    elif op.code == kinds.SIN:
        return sin(a)
    elif op.code == kinds.COS:
        return cos(a)
    else:
        return tan(a)
