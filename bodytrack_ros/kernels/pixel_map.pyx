"""Capsules as a camera sees them, against maps of its image. `discs` are poses x points x (u, v, radius) in pixels."""

import numpy as np

from bodytrack_ros.kernels.vector cimport fabsf, sqrtf, vectorised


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


cdef vectorised lower_to_capsule(const float* us, const float* vs, Py_ssize_t count, const float* a, const float* b,
                                 float* least) nogil:
    # One capsule a call: with the loop over capsules around this one, GCC 12 merges the two and stops vectorising.
    cdef float au = a[0], av = a[1], ar = a[2], du = b[0] - a[0], dv = b[1] - a[1], dr = b[2] - a[2]
    cdef float u, v, t, one = 1, half = 0.5, inverse = 1 / (du * du + dv * dv + 1e-4)
    cdef Py_ssize_t i
    for i in range(count):
        u, v = us[i] - au, vs[i] - av
        t = (u * du + v * dv) * inverse
        t = half * (fabsf(t) - fabsf(t - one) + one)  # clamped to 0...1 with no branch
        u, v = u - t * du, v - t * dv
        least[i] = min(sqrtf(u * u + v * v) - ar - t * dr, least[i])


def gaps(const float[:, ::1] pixels, const float[:, :, ::1] discs, const int[:, ::1] ends):
    """For each pose and pixel, of 2 x count, how far the pixel lies outside the body. It is negative inside."""
    result = np.full((discs.shape[0], pixels.shape[1]), np.inf, np.float32)
    cdef float[:, ::1] out = result
    cdef Py_ssize_t n, c
    with nogil:
        for n in range(discs.shape[0]):
            for c in range(ends.shape[0]):
                lower_to_capsule(&pixels[0, 0], &pixels[1, 0], pixels.shape[1], &discs[n, ends[c, 0], 0],
                                 &discs[n, ends[c, 1], 0], &out[n, 0])
    return result
