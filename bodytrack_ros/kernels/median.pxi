cdef inline float median(float* values, Py_ssize_t count) nogil:
    """The value that sorting would put at count // 2, by quickselect. It reorders them; none may be NaN."""
    cdef Py_ssize_t i, less, equal, first = 0, stop = count, middle = count // 2
    cdef float pivot, value
    while stop - first > 1:
        pivot, less = values[(first + stop) // 2], first
        for i in range(first, stop):  # with no branch, since none could be predicted
            value, values[i] = values[i], values[less]
            values[less] = value
            less += value < pivot
        if middle < less:
            stop = less
            continue
        equal = less
        for i in range(less, stop):
            value, values[i] = values[i], values[equal]
            values[equal] = value
            equal += not value > pivot
        if middle < equal:
            return pivot
        first = equal
    return values[middle]
