# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Capsules against each other, and against lines of sight."""

from libc.math cimport sqrt

import numpy as np

from bodytrack_ros.kernels.blocks cimport sphere_at


cdef inline double clamped(double t) noexcept nogil:
    return 0 if t < 0 else 1 if t > 1 else t


cdef inline void closest_places(const double* a0, const double* a1, const double* b0, const double* b1,
                                double* s, double* t) noexcept nogil:
    """The fractions along two line segments at which they come closest."""
    cdef double aa = 1e-12, bb = 1e-12, ab = 0, ad = 0, bd = 0, a, b, d
    cdef int k
    for k in range(3):
        a, b, d = a1[k] - a0[k], b1[k] - b0[k], a0[k] - b0[k]
        aa, bb, ab, ad, bd = aa + a * a, bb + b * b, ab + a * b, ad + a * d, bd + b * d
    s[0] = clamped((ab * bd - bb * ad) / (aa * bb - ab * ab + 1e-14))
    t[0] = clamped((ab * s[0] + bd) / bb)
    s[0] = clamped((ab * t[0] - ad) / aa)


def collide(const double[:, :, ::1] points, const int[:, ::1] pairs, double give, double stiffness,
            const double[:, :, :, ::1] jacobian, double[:, :, ::1] hessian, double[:, ::1] gradient):
    """Each pose's sum of stiffness * overlap^2 / 2; adds to the equations unless `jacobian` is None.

    A row of `pairs` holds two capsules' four ends. Only the fraction `give` of their mean radii counts as solid.
    """
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef bint linearise = jacobian is not None
    cdef Py_ssize_t n, p, e, k, i, j, width = jacobian.shape[3] if linearise else 1
    cdef double[::1] row = np.empty(width)
    cdef double s, t, distance, overlap
    cdef double first[4]
    cdef double second[4]
    cdef double shares[4]
    cdef const double* end[4]
    with nogil:
        for n in range(points.shape[0]):
            for p in range(pairs.shape[0]):
                for e in range(4):
                    end[e] = &points[n, pairs[p, e], 0]
                closest_places(end[0], end[1], end[2], end[3], &s, &t)
                sphere_at(end[0], end[1], s, first)
                sphere_at(end[2], end[3], t, second)
                distance = 1e-18
                for k in range(3):
                    first[k] -= second[k]
                    distance += first[k] * first[k]
                distance = sqrt(distance)
                overlap = give * (end[0][3] + end[1][3] + end[2][3] + end[3][3]) / 2 - distance
                if overlap <= 0:
                    continue
                cost[n] += stiffness * overlap * overlap / 2
                if not linearise:
                    continue
                shares[0], shares[1], shares[2], shares[3] = s - 1, -s, 1 - t, t
                row[:] = 0
                for e in range(4):
                    for i in range(width):
                        row[i] += give / 2 * jacobian[n, pairs[p, e], 3, i]
                        for k in range(3):
                            row[i] += shares[e] * first[k] / distance * jacobian[n, pairs[p, e], k, i]
                for i in range(width):
                    if row[i] != 0:
                        gradient[n, i] += stiffness * overlap * row[i]
                        for j in range(width):
                            hessian[n, i, j] += stiffness * row[i] * row[j]
    return result


def hidden(const double[:, ::1] targets, const double[:, ::1] points, const int[:, ::1] ends, const int[::1] own):
    """For each target, whether the line to it from the origin passes through a capsule other than its `own`."""
    result = np.zeros(targets.shape[0], bool)
    cdef unsigned char[::1] out = result.view(np.uint8)
    cdef Py_ssize_t i, c, k
    cdef double s, t, squared
    cdef double origin[3]
    cdef double sphere[4]
    origin[0] = origin[1] = origin[2] = 0
    with nogil:
        for i in range(targets.shape[0]):
            for c in range(ends.shape[0]):
                closest_places(origin, &targets[i, 0], &points[ends[c, 0], 0], &points[ends[c, 1], 0], &s, &t)
                sphere_at(&points[ends[c, 0], 0], &points[ends[c, 1], 0], t, sphere)
                squared = 0
                for k in range(3):
                    squared += (s * targets[i, k] - sphere[k]) * (s * targets[i, k] - sphere[k])
                if c != own[i] and squared < sphere[3] * sphere[3]:
                    out[i] = True
                    break
    return result
