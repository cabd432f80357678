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


def readings(const float[:, ::1] depth, const double[:, ::1] points, const double[::1] lens):
    """The depth at the pixel of each point; 0 outside the image."""
    result = np.zeros(points.shape[0], np.float32)
    cdef float[::1] out = result
    cdef double pixel[2]
    cdef Py_ssize_t i
    for i in range(points.shape[0]):
        to_pixel(<const Lens*> &lens[0], &points[i, 0], pixel)
        if 0 <= pixel[0] + 0.5 < depth.shape[1] and 0 <= pixel[1] + 0.5 < depth.shape[0]:
            out[i] = depth[<Py_ssize_t> (pixel[1] + 0.5), <Py_ssize_t> (pixel[0] + 0.5)]
    return result
