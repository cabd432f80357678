"""Picks points from a depth image, and counts where on a body they lie."""

from libc.math cimport fabs, sqrt

import numpy as np


cdef inline bint on_ramp(float before, float here, float after, double rise) nogil:
    cdef float first = here - before, second = after - here
    return before > 0 and after > 0 and (min(first, second) > rise or max(first, second) < -rise)


def smeared(const float[:, ::1] depth, const Py_ssize_t[::1] indices, Py_ssize_t gap, double rise):
    """For each flat index, whether the depth changes by over `rise` in the `gap` pixels before it, and again after."""
    result = np.zeros(indices.shape[0], bool)
    cdef unsigned char[::1] out = result.view(np.uint8)
    cdef Py_ssize_t i, v, u, height = depth.shape[0], width = depth.shape[1]
    for i in range(indices.shape[0]):
        v, u = indices[i] // width, indices[i] % width
        out[i] = (gap <= u < width - gap and on_ramp(depth[v, u - gap], depth[v, u], depth[v, u + gap], rise)
                  or gap <= v < height - gap and on_ramp(depth[v - gap, u], depth[v, u], depth[v + gap, u], rise))
    return result


def on_grid(const float[:, ::1] depth, const unsigned char[:, ::1] floor, const double[:, ::1] matrix, rows, columns,
            const double[::1] low, const double[::1] high):
    """The points of depth[rows, columns] that are off the floor and inside a box.

    Also each one's flat index in that grid, and in the image.
    """
    cdef Py_ssize_t i, j, v, u, count = 0, step = rows.step, top = rows.start, left = columns.start
    cdef Py_ssize_t height = len(range(*rows.indices(depth.shape[0])))
    cdef Py_ssize_t width = len(range(*columns.indices(depth.shape[1])))
    point_array, index_array = np.empty((height * width, 3), np.float32), np.empty((2, height * width), np.intp)
    cdef float[:, ::1] points = point_array
    cdef Py_ssize_t[:, ::1] indices = index_array
    cdef double x, y, z, nearest = max(low[2], 0.0)
    for i in range(height):
        for j in range(width):
            v, u = top + i * step, left + j * step
            z = depth[v, u]
            if nearest < z < high[2] and not floor[v, u]:
                x, y = z * (u - matrix[0, 2]) / matrix[0, 0], z * (v - matrix[1, 2]) / matrix[1, 1]
                if low[0] < x < high[0] and low[1] < y < high[1]:
                    points[count, 0], points[count, 1], points[count, 2] = x, y, z
                    indices[0, count], indices[1, count] = i * width + j, v * depth.shape[1] + u
                    count += 1
    return point_array[:count], index_array[0, :count], index_array[1, :count]


def with_rays(const float[:, :] points, float weight):
    """Points as the surface kernel takes them."""
    result = np.empty((7, points.shape[0]), np.float32)
    cdef float[:, ::1] out = result
    cdef Py_ssize_t i, k
    cdef float inverse
    for i in range(points.shape[0]):
        inverse = 1 / sqrt(points[i, 0] * points[i, 0] + points[i, 1] * points[i, 1] + points[i, 2] * points[i, 2])
        for k in range(3):
            out[k, i], out[3 + k, i] = points[i, k], points[i, k] * inverse
        out[6, i] = weight
    return result


cdef inline double distance(const double* a, const double* b) nogil:
    return sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) + (a[2] - b[2]) * (a[2] - b[2]))


def coverage(const int[::1] capsule, const float[::1] gap, const double[:, ::1] points, const int[:, ::1] ends,
             double tolerance, double cell_area):
    """The share of each capsule's side that samples cover within `tolerance` of it, and how many samples do."""
    result = np.zeros(ends.shape[0])
    cdef double[::1] share = result
    cdef Py_ssize_t i, c, count = 0
    for i in range(gap.shape[0]):
        if fabs(gap[i]) < tolerance:
            share[capsule[i]] += cell_area
            count += 1
    for c in range(ends.shape[0]):
        share[c] /= ((distance(&points[ends[c, 0], 0], &points[ends[c, 1], 0]) + 0.02)
                     * (points[ends[c, 0], 3] + points[ends[c, 1], 3]))
    return result, count


def seen(const float[:, ::1] samples, const double[:, ::1] points, const Py_ssize_t[::1] joints, double across,
         double tolerance):
    """For each joint, whether a sample within `across` of its ray lies on the skin in front of it."""
    result = np.zeros(joints.shape[0], bool)
    cdef unsigned char[::1] out = result.view(np.uint8)
    cdef Py_ssize_t i, j
    cdef double skin, along, squared
    cdef const double* joint
    for j in range(joints.shape[0]):
        joint, skin = &points[joints[j], 0], 0
        for i in range(points.shape[0]):
            skin = max(skin, points[i, 3] - distance(joint, &points[i, 0]) / 2)
        squared = joint[0] * joint[0] + joint[1] * joint[1] + joint[2] * joint[2]
        for i in range(samples.shape[1]):
            along = joint[0] * samples[3, i] + joint[1] * samples[4, i] + joint[2] * samples[5, i]
            if (squared - along * along < across * across
                    and fabs(along - samples[2, i] / samples[5, i] - skin) < tolerance):
                out[j] = True
                break
    return result
