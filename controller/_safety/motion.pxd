# Motion at constant acceleration along one axis.

cdef struct Motion:
    double p, v, a

cdef struct Span:
    double low, high


cdef inline double position(Motion m, double t) noexcept nogil:
    return m.p + t * (m.v + t * m.a / 2)


cdef inline Motion relative(Motion other, Motion ego, double shift) noexcept nogil:
    return Motion(other.p + shift - ego.p, other.v - ego.v, other.a - ego.a)


cdef inline double turning_time(Motion m, double T) noexcept nogil:
    """When the motion reverses, or T if it does not before then."""
    return -m.v / m.a if m.v * (m.v + T * m.a) < 0 else T


cdef inline Span swept(Motion m, double T) noexcept nogil:
    """Every position from time 0 to T."""
    cdef double end = position(m, T), turn = position(m, turning_time(m, T))
    return Span(min(m.p, end, turn), max(m.p, end, turn))


cdef inline bint clears(Span offsets, double distance) noexcept nogil:
    return offsets.low >= distance or offsets.high <= -distance
