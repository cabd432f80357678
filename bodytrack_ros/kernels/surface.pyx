"""Distances from measured points to the side of a body that faces the camera.

Samples are 7 x count float32, one row a coordinate: x, y, z, the unit ray's x, y, z, and a weight.
"""

from libc.math cimport log, sqrt

import numpy as np

from bodytrack_ros.kernels.blocks cimport add_residual, sphere_at
from bodytrack_ros.kernels.vector cimport fabsf, sqrtf, vectorised

cdef enum:
    CHUNK = 64


cdef vectorised nearest_in_chunk(const float* samples, Py_ssize_t stride, Py_ssize_t count, const double* points,
                                 const int* ends, int capsules, int* capsule_out, float* along_out,
                                 float* distance_out) nogil:
    # Local arrays cannot overlap, which lets the compiler vectorise the inner loop.
    cdef float s[6][CHUNK]
    cdef float best[CHUNK]
    cdef float best_along[CHUNK]
    cdef int best_capsule[CHUNK]
    cdef int c, i, k, nearer
    cdef const double* a
    cdef const double* b
    cdef float ax, ay, az, ar, ux, uy, uz, ur, length2, inverse, lean, dx, dy, dz, t, behind, gap, squared
    cdef float zero = 0, one = 1
    for i in range(CHUNK):
        for k in range(6):
            s[k][i] = samples[k * stride + (i if i < count else 0)]
        best[i], best_along[i], best_capsule[i] = 1e9, 0, 0
    for c in range(capsules):
        a, b = points + 4 * ends[2 * c], points + 4 * ends[2 * c + 1]
        ax, ay, az, ar = a[0], a[1], a[2], a[3]
        ux, uy, uz, ur = b[0] - a[0], b[1] - a[1], b[2] - a[2], b[3] - a[3]
        length2 = ux * ux + uy * uy + uz * uz + <float> 1e-12
        inverse = one / length2
        # On a cone the nearest sphere lies towards the thick end, by this much for each metre off the axis.
        lean = ur * sqrtf(inverse / max(length2 - ur * ur, <float> 1e-8))
        for i in range(CHUNK):
            dx, dy, dz = s[0][i] - ax, s[1][i] - ay, s[2][i] - az
            t = (dx * ux + dy * uy + dz * uz) * inverse
            t = t + lean * sqrtf(fabsf(dx * dx + dy * dy + dz * dz - t * t * length2))
            t = t if t > zero else zero
            t = t if t < one else one
            dx, dy, dz = dx - t * ux, dy - t * uy, dz - t * uz
            behind = dx * s[3][i] + dy * s[4][i] + dz * s[5][i]
            behind = behind if behind > zero else zero
            gap = sqrtf(fabsf(dx * dx + dy * dy + dz * dz - behind * behind)) - ar - t * ur
            # Squared, with its sign. Behind the axis, the nearest visible point is on the rim.
            squared = gap * (gap if behind > zero else fabsf(gap)) + behind * behind
            # Arithmetic in place of branches, which the compiler would turn into conditional stores.
            nearer = squared < best[i]
            best_along[i] += nearer * (t - best_along[i])
            best_capsule[i] += nearer * (c - best_capsule[i])
            best[i] = min(squared, best[i])
    for i in range(count):
        capsule_out[i], along_out[i] = best_capsule[i], best_along[i]
        distance_out[i] = sqrtf(best[i]) if best[i] > 0 else -sqrtf(-best[i])


def nearest(const float[:, ::1] samples, const double[:, :, ::1] points, const int[:, ::1] ends):
    """For each pose and sample: the nearest capsule, the place along it, and the distance, negative inside."""
    cdef Py_ssize_t n, chunk, first, count = samples.shape[1]
    shape = (points.shape[0], count)
    result = np.empty(shape, np.int32), np.empty(shape, np.float32), np.empty(shape, np.float32)
    cdef int[:, ::1] capsule = result[0]
    cdef float[:, ::1] along = result[1], distance = result[2]
    with nogil:
        for n in range(points.shape[0]):
            for chunk in range((count + CHUNK - 1) // CHUNK):
                first = chunk * CHUNK
                nearest_in_chunk(&samples[0, first], count, min(CHUNK, count - first), &points[n, 0, 0], &ends[0, 0],
                                 ends.shape[0], &capsule[n, first], &along[n, first], &distance[n, first])
    return result


cdef vectorised accumulate_pose(const float* samples, Py_ssize_t count, const double* points, const int* ends,
                                const int* capsule, const float* along, double scale, double* blocks,
                                double* cost) nogil:
    cdef Py_ssize_t i
    cdef int k, c
    cdef double behind, across, gap, squared, distance, inverse, product = 1
    cdef double sphere[4]
    cdef double slope[4]
    cdef double d[3]
    for i in range(count):
        c, behind = capsule[i], 0
        sphere_at(points + 4 * ends[2 * c], points + 4 * ends[2 * c + 1], along[i], sphere)
        for k in range(3):
            d[k] = samples[k * count + i] - sphere[k]
            behind += d[k] * samples[(3 + k) * count + i]
        behind = max(behind, 0.0)
        for k in range(3):
            d[k] -= behind * samples[(3 + k) * count + i]
        across = sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]) + 1e-12
        gap = across - sphere[3]
        squared = gap * gap + behind * behind
        # One logarithm serves a run of samples with the same weight.
        product *= 1 + squared / (scale * scale)
        if i + 1 == count or product > 1e200 or samples[6 * count + i + 1] != samples[6 * count + i]:
            cost[0] += samples[6 * count + i] * log(product)
            product = 1
        if blocks != NULL:
            distance = sqrt(squared) + 1e-12
            inverse = -1 / distance
            for k in range(3):
                slope[k] = inverse * (gap / across * d[k] + behind * samples[(3 + k) * count + i])
            slope[3] = inverse * gap
            add_residual(blocks + 72 * c, along[i], slope, distance,
                         2 * samples[6 * count + i] / (scale * scale + squared))


def accumulate(const float[:, ::1] samples, const double[:, :, ::1] points, const int[:, ::1] ends,
               const int[:, ::1] capsule, const float[:, ::1] along, double scale, double[:, :, :, ::1] blocks):
    """Each pose's sum of weight * log(1 + (distance / scale)^2) for given pairs; adds to `blocks` unless None."""
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n
    cdef bint linearise = blocks is not None
    with nogil:
        for n in range(points.shape[0]):
            accumulate_pose(&samples[0, 0], samples.shape[1], &points[n, 0, 0], &ends[0, 0], &capsule[n, 0],
                            &along[n, 0], scale, &blocks[n, 0, 0, 0] if linearise else NULL, &cost[n])
    return result
