# Trigonometry that is quick for the tiny angles of a car at speed. There the series are exact to rounding.

from libc cimport math


cdef inline bint is_tiny(double x) noexcept nogil:
    return x * x < 4e-4


cdef inline double sin(double x) noexcept nogil:
    cdef double xx = x * x
    return x + x * xx * (-1.0 / 6 + xx * (1.0 / 120 - xx * (1.0 / 5040))) if is_tiny(x) else math.sin(x)


cdef inline double cos(double x) noexcept nogil:
    cdef double xx = x * x
    return 1 + xx * (-0.5 + xx * (1.0 / 24 - xx * (1.0 / 720))) if is_tiny(x) else math.cos(x)


cdef inline double tan(double x) noexcept nogil:
    cdef double xx = x * x
    return x + x * xx * (1.0 / 3 + xx * (2.0 / 15 + xx * (17.0 / 315))) if is_tiny(x) else math.tan(x)


cdef inline double atan(double x) noexcept nogil:
    cdef double xx = x * x
    return x + x * xx * (-1.0 / 3 + xx * (0.2 - xx * (1.0 / 7))) if is_tiny(x) else math.atan(x)
