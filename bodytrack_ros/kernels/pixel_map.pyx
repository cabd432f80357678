# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Capsules as a camera sees them, against maps of its image. `discs` are poses x points x (u, v, radius) in pixels."""

import numpy as np

from bodytrack_ros.kernels.vector cimport fabsf, sqrtf, vectorised

cdef enum:
    CHUNK = 128


def project(const double[:, :, ::1] points, const double[:, ::1] projection, double focal):
    """The discs of spheres under a 3 x 4 projection. What is behind the lens lands far outside."""
    result = np.empty((points.shape[0], points.shape[1], 3), np.float32)
    cdef float[:, :, ::1] discs = result
    cdef Py_ssize_t n, p, k
    cdef double image[3]
    cdef double inverse
    with nogil:
        for n in range(points.shape[0]):
            for p in range(points.shape[1]):
                for k in range(3):
                    image[k] = (projection[k, 0] * points[n, p, 0] + projection[k, 1] * points[n, p, 1]
                                + projection[k, 2] * points[n, p, 2] + projection[k, 3])
                inverse = 1 / max(image[2], 0.05)
                discs[n, p, 0], discs[n, p, 1] = image[0] * inverse, image[1] * inverse
                discs[n, p, 2] = points[n, p, 3] * focal * inverse
    return result


def mean_at(const float[:, ::1] image, const float[:, :, ::1] discs, const int[:, ::1] ends, const int[::1] capsule,
            const float[:, ::1] places):
    """For each pose, the image's mean over samples, bilinear and with the border's values beyond it.

    A sample lies on its `capsule`, at the `places` along it, from 0 to 1, and across it, from -1 to 1.
    """
    result = np.zeros(discs.shape[0])
    cdef double[::1] mean = result
    cdef Py_ssize_t n, i, width = image.shape[1]
    cdef int column, row, current
    cdef const float* a = NULL
    cdef const float* pixel
    cdef float du = 0, dv = 0, dr = 0, inverse = 0, aside, u, v, top, bottom, total, zero = 0
    cdef float last_u = image.shape[1] - 1.001, last_v = image.shape[0] - 1.001
    with nogil:
        for n in range(discs.shape[0]):
            total, current = 0, -1
            for i in range(capsule.shape[0]):
                if capsule[i] != current:
                    current = capsule[i]
                    a, pixel = &discs[n, ends[current, 0], 0], &discs[n, ends[current, 1], 0]
                    du, dv, dr = pixel[0] - a[0], pixel[1] - a[1], pixel[2] - a[2]
                    inverse = 1 / sqrtf(du * du + dv * dv + <float> 1e-6)
                aside = places[i, 1] * (a[2] + places[i, 0] * dr) * inverse
                u, v = a[0] + places[i, 0] * du + aside * dv, a[1] + places[i, 0] * dv - aside * du
                u, v = min(u if u > zero else zero, last_u), min(v if v > zero else zero, last_v)
                column, row = <int> u, <int> v
                pixel, u = &image[row, column], u - column
                top, bottom = pixel[0] + u * (pixel[1] - pixel[0]), pixel[width] + u * (pixel[width + 1] - pixel[width])
                total += top + (v - row) * (bottom - top)
            mean[n] = total / max(capsule.shape[0], 1)
    return result


cdef vectorised gaps_in_chunk(const float* us, const float* vs, Py_ssize_t count, const float* discs, const int* ends,
                              int capsules, float* out) noexcept nogil:
    cdef float best[CHUNK]  # a local array cannot overlap the others, which lets the compiler vectorise
    cdef const float* a
    cdef const float* b
    cdef float au, av, ar, du, dv, dr, inverse, u, v, t, one = 1, half = 0.5
    cdef Py_ssize_t c, i
    for i in range(CHUNK):
        best[i] = 1e9
    for c in range(capsules):
        a, b = discs + 3 * ends[2 * c], discs + 3 * ends[2 * c + 1]
        au, av, ar, du, dv, dr = a[0], a[1], a[2], b[0] - a[0], b[1] - a[1], b[2] - a[2]
        inverse = one / (du * du + dv * dv + <float> 1e-4)
        for i in range(count):
            u, v = us[i] - au, vs[i] - av
            t = (u * du + v * dv) * inverse
            t = half * (fabsf(t) - fabsf(t - one) + one)  # clamped to 0...1 with no branch
            u, v = u - t * du, v - t * dv
            best[i] = min(sqrtf(u * u + v * v) - ar - t * dr, best[i])
    for i in range(count):
        out[i] = best[i]


def gaps(const float[:, ::1] pixels, const float[:, :, ::1] discs, const int[:, ::1] ends):
    """For each pose and pixel, of 2 x count, how far the pixel lies outside the body. It is negative inside."""
    cdef Py_ssize_t n, first, chunk, count = pixels.shape[1]
    result = np.empty((discs.shape[0], count), np.float32)
    cdef float[:, ::1] out = result
    with nogil:
        for n in range(discs.shape[0]):
            for chunk in range((count + CHUNK - 1) // CHUNK):
                first = chunk * CHUNK
                gaps_in_chunk(&pixels[0, first], &pixels[1, first], min(CHUNK, count - first), &discs[n, 0, 0],
                              &ends[0, 0], ends.shape[0], &out[n, first])
    return result
