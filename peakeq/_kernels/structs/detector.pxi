# A dynamic band's detector: its part of the law, and its memory for one channel.

cdef enum:
    TAPS = 8  # of the filters that find a peak between samples
    FIT_POINTS = 16  # at which a law is sampled for its polynomials
    MOST_TERMS = 14  # enough for a range of about 24 dB. The other points check the fit
    MOST_POLYNOMIALS = 80  # enough for a Tilt

cdef struct DetectorLaw:
    # Each int is an operation of the law. _design/dynamics.py defines the terms.
    SectionLaw filter
    int shortest, longest  # a window's length
    int threshold_db, range_db, slope, knee_db, bend, direction  # the static curve
    int attack, release  # the fraction of its way that the change covers in a frame
    int change_db  # the knob that the detector turns
    int ceiling  # a limiter's, as a fraction of full scale, and otherwise -1

cdef struct Detector:
    double state[2]  # its filter's integrators
    Past past
    double recent[TAPS - 1]  # the last samples from that filter
    double peak, last_peak  # of the present window, and of the one before
    double age  # frames of the present window so far. Less than that keeps the window open
    double change_db

cdef enum FitState:
    NOT_FITTED  # since the band last took a design
    FITTED
    UNFIT  # its law has to be replayed

cdef struct Polynomial:
    double terms[MOST_TERMS]  # by rising powers of the change of gain
    int degree
    int slot  # of the law's output that it stands in for

cdef struct Polynomials:
    # The kernels fill this in when they need it.
    FitState state
    int count
    Polynomial each[MOST_POLYNOMIALS]
