"""Projection through a lens."""

import numpy as np


def project(const double[:, ::1] points, const double[::1] lens):
    """The pixel of each point of the optical frame."""
    result = np.empty((points.shape[0], 2))
    cdef double[:, ::1] pixels = result
    cdef Py_ssize_t i
    for i in range(points.shape[0]):
        to_pixel(<const Lens*> &lens[0], &points[i, 0], &pixels[i, 0])
    return result
