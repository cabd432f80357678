"""Arrays of contour points or matches."""

from libc.string cimport memcpy


def of_body(points, unsigned int body):
    """One body's CONTOUR_POINTs or MATCH_POINTs, as the bytes that kernels take."""
    cdef bytes everyone = points.tobytes()
    cdef Py_ssize_t i, count = 0, size = points.itemsize
    cdef const char* point = everyone
    result = bytearray(len(everyone))
    for i in range(len(points)):
        if (<const Place*> (point + size - sizeof(Place))).body == body:
            memcpy(<char*> result + count * size, point, size)
            count += 1
        point += size
    return result[:count * size]
