"""A body against the floor."""

from libc.math cimport log

import numpy as np

from bodytrack_ros.kernels.blocks cimport add_residual


cdef inline double term(double height, double scale, double weight, const double* slope, int end, double* block) nogil:
    if block != NULL:
        add_residual(block, end, slope, height, 2 * weight / (scale * scale + height * height))
    return weight * log(1 + height * height / (scale * scale))


def accumulate(const double[::1] plane, const double[:, :, ::1] points, const int[:, ::1] ends, double scale,
               double solid, double contact, double[:, :, :, ::1] blocks):
    """Each pose's Cauchy cost of the heights of its capsules' ends over the plane; adds to `blocks` unless None.

    Every end that reaches under it weighs `solid`. If none does, the lowest weighs `contact`.
    """
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n, c, lowest_capsule
    cdef int e, lowest_end
    cdef bint linearise = blocks is not None
    cdef double height, lowest
    cdef double slope[4]
    cdef const double* sphere
    slope[0], slope[1], slope[2], slope[3] = plane[0], plane[1], plane[2], -1
    with nogil:
        for n in range(points.shape[0]):
            lowest, lowest_capsule, lowest_end = 1e9, 0, 0
            for c in range(ends.shape[0]):
                for e in range(2):
                    sphere = &points[n, ends[c, e], 0]
                    height = plane[0] * sphere[0] + plane[1] * sphere[1] + plane[2] * sphere[2] + plane[3] - sphere[3]
                    if height < 0:
                        cost[n] += term(height, scale, solid, slope, e, &blocks[n, c, 0, 0] if linearise else NULL)
                    if height < lowest:
                        lowest, lowest_capsule, lowest_end = height, c, e
            if lowest > 0:
                cost[n] += term(lowest, scale, contact, slope, lowest_end,
                                &blocks[n, lowest_capsule, 0, 0] if linearise else NULL)
    return result
