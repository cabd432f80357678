# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Filters over a depth image of float32 metres, where 0 is no reading."""

import numpy as np

cdef extern from "math.h" nogil:
    float fabsf(float)

ctypedef fused reading:
    unsigned short
    float


def within_range(const reading[:, ::1] pixels, float unit_m, float near_m, float far_m):
    """Metres, with 0 for NaN and for all outside the range."""
    result = np.empty((pixels.shape[0], pixels.shape[1]), np.float32)
    cdef float[:, ::1] out_view = result
    cdef float* out = &out_view[0, 0]
    cdef const reading* source = &pixels[0, 0]
    cdef Py_ssize_t i, count = pixels.shape[0] * pixels.shape[1]
    cdef float z
    with nogil:
        for i in range(count):
            z = source[i] * unit_m
            z = z if z >= near_m else <float> 0
            out[i] = z if z <= far_m else <float> 0
    return result


cdef inline float spread_excess(float z, float a, float b, float c, float d, float e, float f, float g, float h,
                                float limit) noexcept nogil:
    """Positive where the window's variance, with missing readings counted as they are, is above `limit`."""
    a, b, c, d, e, f, g, h = a - z, b - z, c - z, d - z, e - z, f - z, g - z, h - z
    return a * a + b * b + c * c + d * d + e * e + f * f + g * g + h * h - <float> 9 * limit


cdef bint is_flying(const float* centre, Py_ssize_t stride, float limit, float tolerance) noexcept nogil:
    cdef int row, column, readings = 0, agreeing = -1
    cdef float step, total = 0, squares = 0
    for row in range(-1, 2):
        for column in range(-1, 2):
            if centre[row * stride + column] > 0:
                step = centre[row * stride + column] - centre[0]
                readings += 1
                total += step
                squares += step * step
                agreeing += fabsf(step) < tolerance
    return agreeing < 3 and squares * readings - total * total > limit * readings * readings


def variance_filter(const float[:, ::1] depth, float max_deviation, float tolerance):
    """Drop a pixel if its 3 x 3 window deviates too much, unless three neighbours are within `tolerance` of it."""
    result = np.array(depth)
    cdef float[:, ::1] out = result
    cdef Py_ssize_t v, u, width = depth.shape[1]
    cdef float limit = max_deviation * max_deviation
    cdef float[::1] excess_view = np.zeros(width, np.float32)
    cdef float* excess = &excess_view[0]
    cdef const float* row
    with nogil:
        for v in range(1, depth.shape[0] - 1):
            row = &depth[v, 0]
            # A cheap upper bound, which the compiler vectorises, leaves few pixels for the exact test.
            for u in range(1, width - 1):
                excess[u] = row[u] * spread_excess(
                    row[u], row[u - width - 1], row[u - width], row[u - width + 1], row[u - 1], row[u + 1],
                    row[u + width - 1], row[u + width], row[u + width + 1], limit)
            for u in range(1, width - 1):
                if excess[u] > 0 and is_flying(row + u, width, limit, tolerance):
                    out[v, u] = 0
    return result


cdef inline void gather(const float* row, Py_ssize_t step, Py_ssize_t count, const float* reference, float tolerance,
                        float* total, float* members) noexcept nogil:
    cdef Py_ssize_t u
    cdef float z, member
    for u in range(count):
        z = row[u * step]
        member = <float> 1 if fabsf(z - reference[u]) <= tolerance else <float> 0
        member = member if z > 0 else <float> 0
        total[u] += member * z
        members[u] += member


cdef inline void merge_row(const float* block_row, Py_ssize_t stride, Py_ssize_t step, Py_ssize_t count,
                           float tolerance, float* nearest, float* total, float* members) noexcept nogil:
    cdef Py_ssize_t u, i, j
    cdef float z
    for u in range(count):
        nearest[u], members[u] = 1e9, 0
    for i in range(step):
        for j in range(step):
            for u in range(count):
                z = block_row[i * stride + j + u * step]
                z = z if z > 0 else <float> 1e9
                nearest[u] = z if z < nearest[u] else nearest[u]
    for i in range(step):
        for j in range(step):
            gather(block_row + i * stride + j, step, count, nearest, tolerance, total, members)
    for u in range(count):
        total[u] /= members[u] if members[u] > 1 else <float> 1


def merge_blocks(const float[:, ::1] depth, int step, float tolerance):
    """One pixel a block: the mean of the readings within `tolerance` of its nearest. Thin limbs survive that."""
    cdef Py_ssize_t v, stride = depth.shape[1], height = depth.shape[0] // step, width = stride // step
    result = np.zeros((height, width), np.float32)
    cdef float[:, ::1] out = result, scratch = np.empty((2, width), np.float32)
    with nogil:
        for v in range(height):
            if step == 2:  # the compiler vectorises a constant stride
                merge_row(&depth[v * 2, 0], stride, 2, width, tolerance, &scratch[0, 0], &out[v, 0], &scratch[1, 0])
            else:
                merge_row(&depth[v * step, 0], stride, step, width, tolerance, &scratch[0, 0], &out[v, 0],
                          &scratch[1, 0])
    return result


def smooth_surfaces(const float[:, ::1] depth, const float[:, ::1] guide, int radius, float tolerance):
    """Each reading becomes the mean of those around it that are within `tolerance` of its `guide`."""
    cdef Py_ssize_t v, u, i, j, first, height = depth.shape[0], width = depth.shape[1]
    result = np.zeros((height, width), np.float32)
    cdef float[:, ::1] out = result
    cdef float[::1] members = np.empty(width, np.float32)
    with nogil:
        for v in range(height):
            members[:] = 0
            for i in range(max(v - radius, 0), min(v + radius + 1, height)):
                for j in range(-radius, radius + 1):
                    first = max(-j, 0)
                    gather(&depth[i, first + j], 1, width - first - max(j, 0), &guide[v, first], tolerance,
                           &out[v, first], &members[first])
            for u in range(width):
                out[v, u] = out[v, u] / members[u] if members[u] > 0 and depth[v, u] > 0 else depth[v, u]
    return result
