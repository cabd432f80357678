"""Distances from measured points to the side of a body that faces the camera.

Samples are 8 x count float32, one row a coordinate: x, y, z, the unit ray's x, y, z, a weight, and the bits of an int32.
Bit c says that the sample is not on capsule c. Its squared distance from that one then grows by the square of `toll`.
"""

from libc.math cimport log, sqrt
from libc.string cimport memcpy, memset

import numpy as np

from bodytrack_ros.kernels.blocks cimport add_residual, sphere_at
from bodytrack_ros.kernels.vector cimport copysignf, fabsf, sqrtf, vectorised

cdef enum:
    CHUNK = 64


cdef struct Chunk:
    # Copies, since the compiler vectorises only over arrays that cannot overlap.
    float samples[6][CHUNK]
    unsigned int barred[CHUNK]
    float squared[CHUNK]  # the least distance so far, squared, with its sign
    float along[CHUNK]
    int capsule[CHUNK]


cdef inline unsigned int bit_of(int capsule) nogil:
    return <unsigned int> 1 << capsule if capsule < 32 else 0


cdef inline void approach(Chunk* chunk, const double* a, const double* b, int capsule, float toll) nogil:
    cdef unsigned int bit = bit_of(capsule)
    cdef float ax = a[0], ay = a[1], az = a[2], ar = a[3]
    cdef float ux = b[0] - a[0], uy = b[1] - a[1], uz = b[2] - a[2], ur = b[3] - a[3]
    cdef float length2 = ux * ux + uy * uy + uz * uz + <float> 1e-12, zero = 0, one = 1, inverse = one / length2
    # On a cone the nearest sphere lies towards the thick end, by this much for each metre off the axis.
    cdef float lean = ur * sqrtf(inverse / max(length2 - ur * ur, <float> 1e-8))
    cdef float dx, dy, dz, t, behind, gap, squared
    cdef int i, nearer
    for i in range(CHUNK):
        dx, dy, dz = chunk.samples[0][i] - ax, chunk.samples[1][i] - ay, chunk.samples[2][i] - az
        t = (dx * ux + dy * uy + dz * uz) * inverse
        t = t + lean * sqrtf(fabsf(dx * dx + dy * dy + dz * dz - t * t * length2))
        t = t if t > zero else zero
        t = t if t < one else one
        dx, dy, dz = dx - t * ux, dy - t * uy, dz - t * uz
        behind = dx * chunk.samples[3][i] + dy * chunk.samples[4][i] + dz * chunk.samples[5][i]
        behind = behind if behind > zero else zero
        gap = sqrtf(fabsf(dx * dx + dy * dy + dz * dz - behind * behind)) - ar - t * ur
        # Behind the axis, the nearest visible point is on the rim.
        squared = gap * (gap if behind > zero else fabsf(gap)) + behind * behind
        squared += toll * toll * ((chunk.barred[i] & bit) != 0)
        # Arithmetic in place of branches, which the compiler would turn into conditional stores.
        nearer = squared < chunk.squared[i]
        chunk.along[i] += nearer * (t - chunk.along[i])
        chunk.capsule[i] += nearer * (capsule - chunk.capsule[i])
        chunk.squared[i] = min(squared, chunk.squared[i])


cdef inline float box_gap(const float* low, const float* high, const double* a, const double* b) nogil:
    """The squared distance between a box and the box around a capsule."""
    cdef double gap, squared = 0
    cdef int k
    for k in range(3):
        gap = max(max(min(a[k] - a[3], b[k] - b[3]) - high[k], low[k] - max(a[k] + a[3], b[k] + b[3])), 0.0)
        squared += gap * gap
    return squared


cdef inline bint any_above(const float* values, float limit) nogil:
    cdef int i, count = 0
    for i in range(CHUNK):
        count += values[i] > limit
    return count > 0


cdef vectorised nearest_in_chunk(const float* samples, Py_ssize_t stride, int count, const double* points,
                                 Py_ssize_t pose_stride, Py_ssize_t poses, const int* ends, int capsules, float reach,
                                 float toll, float* gaps, int* capsule, float* along, float* distance) nogil:
    """Samples that follow each other lie close together, so most capsules are too far from all of them to matter."""
    cdef Chunk chunk
    cdef float low[3]
    cdef float high[3]
    cdef Py_ssize_t n
    cdef int c, i, k
    for k in range(6):
        memcpy(chunk.samples[k], samples + k * stride, count * sizeof(float))
        for i in range(count, CHUNK):
            chunk.samples[k][i] = samples[k * stride]
    memset(chunk.barred, 0, sizeof(chunk.barred))
    memcpy(chunk.barred, samples + 7 * stride, count * sizeof(float))
    for k in range(3):
        low[k] = high[k] = samples[k * stride]
    for i in range(count):
        for k in range(3):
            low[k], high[k] = min(low[k], chunk.samples[k][i]), max(high[k], chunk.samples[k][i])
    for n in range(poses):
        for i in range(CHUNK):
            chunk.squared[i], chunk.along[i], chunk.capsule[i] = reach * reach, 0, 0
        for c in range(capsules):
            gaps[c] = box_gap(low, high, points + 4 * ends[2 * c], points + 4 * ends[2 * c + 1])
            if gaps[c] == 0:
                approach(&chunk, points + 4 * ends[2 * c], points + 4 * ends[2 * c + 1], c, toll)
        for c in range(capsules):
            if gaps[c] > 0 and any_above(chunk.squared, gaps[c]):
                approach(&chunk, points + 4 * ends[2 * c], points + 4 * ends[2 * c + 1], c, toll)
        memcpy(capsule + n * stride, chunk.capsule, count * sizeof(int))
        memcpy(along + n * stride, chunk.along, count * sizeof(float))
        for i in range(count):
            distance[n * stride + i] = copysignf(sqrtf(fabsf(chunk.squared[i])), chunk.squared[i])
        points += pose_stride


def nearest(const float[:, ::1] samples, const double[:, :, ::1] points, const int[:, ::1] ends, float reach=1e4,
            float toll=0):
    """For each pose and sample: the nearest capsule, the place along it, and the distance, negative inside.

    A sample with no capsule within `reach` gets that as its distance.
    """
    cdef Py_ssize_t chunk, first, count = samples.shape[1]
    shape = (points.shape[0], count)
    result = np.empty(shape, np.int32), np.empty(shape, np.float32), np.empty(shape, np.float32)
    cdef int[:, ::1] capsule = result[0]
    cdef float[:, ::1] along = result[1], distance = result[2]
    scratch = bytearray(ends.shape[0] * sizeof(float))
    cdef float* gaps = <float*> <char*> scratch
    with nogil:
        for chunk in range((count + CHUNK - 1) // CHUNK):
            first = chunk * CHUNK
            nearest_in_chunk(&samples[0, first], count, min(CHUNK, count - first), &points[0, 0, 0],
                             4 * points.shape[1], points.shape[0], &ends[0, 0], ends.shape[0], reach, toll, gaps,
                             &capsule[0, first], &along[0, first], &distance[0, first])
    return result


cdef vectorised accumulate_chunk(const float* samples, Py_ssize_t stride, int count, const double* points,
                                 const int* ends, const int* capsule, const float* along, double scale, double toll,
                                 double* blocks, double* cost) nogil:
    cdef int i, k
    cdef double x, y, z, behind, across, gap, squared, inverse, product = 1
    cdef double spheres[CHUNK][4]
    cdef double slopes[CHUNK][4]
    cdef double growth[CHUNK]
    cdef double distance[CHUNK]
    cdef double share[CHUNK]
    cdef const float* rays = samples + 3 * stride
    cdef const float* weight = samples + 6 * stride
    cdef unsigned int barred[CHUNK]
    cdef double tolls[CHUNK]
    memcpy(barred, samples + 7 * stride, count * sizeof(float))
    for i in range(count):
        sphere_at(points + 4 * ends[2 * capsule[i]], points + 4 * ends[2 * capsule[i] + 1], along[i], spheres[i])
        tolls[i] = toll * toll * ((barred[i] & bit_of(capsule[i])) != 0)
    for i in range(count):
        x, y = samples[i] - spheres[i][0], samples[stride + i] - spheres[i][1]
        z = samples[2 * stride + i] - spheres[i][2]
        behind = max(x * rays[i] + y * rays[stride + i] + z * rays[2 * stride + i], 0.0)
        x, y, z = x - behind * rays[i], y - behind * rays[stride + i], z - behind * rays[2 * stride + i]
        across = sqrt(x * x + y * y + z * z) + 1e-12
        gap = across - spheres[i][3]
        squared = gap * gap + behind * behind
        growth[i], distance[i] = 1 + (squared + tolls[i]) * (1 / (scale * scale)), sqrt(squared) + 1e-12
        inverse, across = -1 / distance[i], gap / across
        slopes[i][0] = inverse * (across * x + behind * rays[i])
        slopes[i][1] = inverse * (across * y + behind * rays[stride + i])
        slopes[i][2] = inverse * (across * z + behind * rays[2 * stride + i])
        slopes[i][3] = inverse * gap
        share[i] = 2 * weight[i] / (scale * scale + squared + tolls[i])
    for i in range(count):  # One logarithm serves a run of samples with the same weight.
        product *= growth[i]
        if i + 1 == count or product > 1e200 or weight[i + 1] != weight[i]:
            cost[0] += weight[i] * log(product)
            product = 1
    for i in range(count if blocks != NULL else 0):
        add_residual(blocks + 72 * capsule[i], along[i], slopes[i], distance[i], share[i])


def accumulate(const float[:, ::1] samples, const double[:, :, ::1] points, const int[:, ::1] ends,
               const int[:, ::1] capsule, const float[:, ::1] along, double scale, double[:, :, :, ::1] blocks,
               double toll=0):
    """Each pose's sum of weight * log(1 + (distance / scale)^2) for given pairs; adds to `blocks` unless None."""
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n, chunk, first, count = samples.shape[1]
    cdef bint linearise = blocks is not None
    with nogil:
        for n in range(points.shape[0]):
            for chunk in range((count + CHUNK - 1) // CHUNK):
                first = chunk * CHUNK
                accumulate_chunk(&samples[0, first], count, min(CHUNK, count - first), &points[n, 0, 0], &ends[0, 0],
                                 &capsule[n, first], &along[n, first], scale, toll,
                                 &blocks[n, 0, 0, 0] if linearise else NULL, &cost[n])
    return result
