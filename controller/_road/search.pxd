# Finding a place among sorted ones.

cdef inline Py_ssize_t count_up_to(const double* places, Py_ssize_t count, double x) noexcept nogil:
    """How many of the places are at or before x."""
    cdef Py_ssize_t low = 0, high = count, middle
    while low < high:
        middle = (low + high) // 2
        if places[middle] <= x:
            low = middle + 1
        else:
            high = middle
    return low
