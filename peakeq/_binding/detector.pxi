# A dynamic band's detectors, one for each channel. The audio side calls what is nogil.


cdef void start_detectors(Step* step, Py_ssize_t channels) noexcept nogil:
    """Make detectors whose memory is all zero into ones that have heard nothing."""
    cdef Py_ssize_t c
    for c in range(channels):
        note_past(step, &step.detectors[c].past, &step.law.detector.filter)


cdef inline double change_db_of(const Step* step, Py_ssize_t channel) noexcept nogil:
    """What the detector adds to the gain now."""
    return step.detectors[channel].change_db


cdef void settle_detector(
    Step* step, Py_ssize_t channel, double heard, double level, double change_db
) noexcept nogil:
    """As if a constant had always been `heard`, which its filter turns into `level`."""
    cdef Detector* detector = &step.detectors[channel]
    cdef int i
    detector.state[0], detector.change_db = heard, change_db
    detector.peak = detector.last_peak = abs(level)
    for i in range(kinds.TAPS - 1):
        detector.recent[i] = level


cdef dict detector_values(Step* step, Py_ssize_t channel):
    """One detector, as a pickle holds it. These names are kept for good."""
    cdef Detector* detector = &step.detectors[channel]
    return {
        "integrators": detector.state,
        "past": past_values(&detector.past),
        "recent": detector.recent,
        "peak": detector.peak,
        "last_peak": detector.last_peak,
        "age": detector.age,
        "change_db": detector.change_db,
    }


cdef int restore_detector(Step* step, Py_ssize_t channel, values) except -1:
    """Take back what `detector_values` gave. Pickles of release 0.2.0 come by the same names."""
    cdef Detector* detector = &step.detectors[channel]
    restore_past(&detector.past, values["past"])
    detector.state = values["integrators"]
    detector.recent, detector.age = values["recent"], values["age"]
    detector.peak, detector.last_peak = values["peak"], values["last_peak"]
    detector.change_db = values["change_db"]
    return 0
