"""Filters over a depth image. What they give is float32 metres, where 0 is no reading."""

from libc.string cimport memcpy, memset

import numpy as np

from bodytrack_ros.kernels.vector cimport fabsf, vectorised


# Images are taken as bytes with a flag for their type: Cython 0.29 cannot compile a const view of a fused type.
cdef inline float reading_at(const void* pixels, bint in_mm, Py_ssize_t at) nogil:
    return (<const unsigned short*> pixels)[at] if in_mm else (<const float*> pixels)[at]


cdef inline float within(float z, float near, float far) nogil:
    z = z if z >= near else <float> 0
    return z if z <= far else <float> 0


cdef vectorised read_row(const void* source, bint in_mm, Py_ssize_t width, float near, float far,
                         float* out) nogil:
    cdef Py_ssize_t u
    if in_mm:
        for u in range(width):
            out[u] = within((<const unsigned short*> source)[u] * <float> 0.001, near, far)
    else:
        for u in range(width):
            out[u] = within((<const float*> source)[u], near, far)


cdef inline float agrees(float neighbour, float z, float tolerance) nogil:
    return <float> 1 if fabsf(neighbour - z) < tolerance else <float> 0


cdef inline bint deviates(const float** rows, Py_ssize_t u, float limit) nogil:
    cdef int row, column, readings = 0
    cdef float step, total = 0, squares = 0
    for row in range(3):
        for column in range(-1, 2):
            if rows[row][u + column] > 0:
                step = rows[row][u + column] - rows[1][u]
                readings, total, squares = readings + 1, total + step, squares + step * step
    return squares * readings - total * total > limit * limit * readings * readings


cdef vectorised filter_row(const float** rows, Py_ssize_t width, float limit, float tolerance, unsigned char* lonely,
                           float* out) nogil:
    cdef const float* a = rows[0]
    cdef const float* b = rows[1]
    cdef const float* c = rows[2]
    cdef Py_ssize_t u, block
    cdef float z
    memcpy(out, b, width * sizeof(float))
    for u in range(1, width - 1):
        z = b[u]
        lonely[u] = (z > <float> 0) & (
            agrees(a[u - 1], z, tolerance) + agrees(a[u], z, tolerance) + agrees(a[u + 1], z, tolerance)
            + agrees(b[u - 1], z, tolerance) + agrees(b[u + 1], z, tolerance) + agrees(c[u - 1], z, tolerance)
            + agrees(c[u], z, tolerance) + agrees(c[u + 1], z, tolerance) < <float> 3)
    for block in range((width + 7) // 8):  # few pixels are lonely, so eight are passed over at once
        if (<unsigned long long*> lonely)[block]:
            for u in range(8 * block, 8 * block + 8):
                if lonely[u] and deviates(rows, u, limit):
                    out[u] = 0


cdef inline void gather(const float* row, Py_ssize_t step, Py_ssize_t count, const float* reference, float tolerance,
                        float* total, float* members) nogil:
    cdef Py_ssize_t u
    cdef float z, member
    for u in range(count):
        z = row[u * step]
        member = agrees(z, reference[u], tolerance) if z > 0 else <float> 0
        total[u] += member * z
        members[u] += member


cdef inline void merge(const float* rows, Py_ssize_t stride, Py_ssize_t step, Py_ssize_t count, float tolerance,
                       float* nearest, float* members, float* total) nogil:
    cdef Py_ssize_t u, i, j
    cdef float z
    for u in range(count):
        nearest[u], members[u], total[u] = 1e9, 0, 0
    for i in range(step):
        for j in range(step):
            for u in range(count):
                z = rows[i * stride + j + u * step]
                z = z if z > 0 else <float> 1e9
                nearest[u] = z if z < nearest[u] else nearest[u]
    for i in range(step):
        for j in range(step):
            gather(rows + i * stride + j, step, count, nearest, tolerance, total, members)
    for u in range(count):
        total[u] /= members[u] if members[u] > 1 else <float> 1


cdef vectorised merge_row(const float* rows, Py_ssize_t stride, Py_ssize_t step, float tolerance, float* scratch,
                          float* out) nogil:
    if step == 1:
        memcpy(out, rows, stride * sizeof(float))
    elif step == 2:  # only a constant step vectorises
        merge(rows, stride, 2, stride // 2, tolerance, scratch, scratch + stride // 2, out)
    elif step == 3:
        merge(rows, stride, 3, stride // 3, tolerance, scratch, scratch + stride // 2, out)
    else:
        merge(rows, stride, step, stride // step, tolerance, scratch, scratch + stride // 2, out)


def clean(image, float near, float far, float max_deviation, float tolerance, int step):
    """Three filters in one pass over uint16 millimetres or float32 metres.

    1. NaN and all outside the range is dropped.
    2. A pixel is dropped if its 3 x 3 window deviates too much, unless three neighbours are within `tolerance` of it.
    3. Each block of step x step becomes the mean of the readings within `tolerance` of its nearest, which thin limbs
       survive.
    """
    cdef const unsigned char[:, ::1] pixels = image.view(np.uint8)
    cdef Py_ssize_t v, k, height = image.shape[0], width = image.shape[1]
    result = np.empty((height // step, width // step), np.float32)
    cdef float[:, ::1] out = result, work = np.empty((4 + step, width), np.float32)
    cdef unsigned long long[::1] lonely = np.zeros(width // 8 + 1, np.ulonglong)
    cdef bint in_mm = image.dtype == np.uint16
    cdef const float* rows[3]
    with nogil:
        read_row(&pixels[0, 0], in_mm, width, near, far, &work[0, 0])
        for v in range(out.shape[0] * step):
            if v + 1 < height:
                read_row(&pixels[v + 1, 0], in_mm, width, near, far, &work[(v + 1) % 3, 0])
            for k in range(3):
                rows[k] = &work[min(max(v + k - 1, 0), height - 1) % 3, 0]
            filter_row(rows, width, max_deviation, tolerance, <unsigned char*> &lonely[0], &work[4 + v % step, 0])
            if v % step == step - 1:
                merge_row(&work[4, 0], width, step, tolerance, &work[3, 0], &out[v // step, 0])
    return result


cdef vectorised smooth_row(const float* rows, Py_ssize_t count, Py_ssize_t width, int radius, const float* guide,
                           float tolerance, float* members, float* total) nogil:
    cdef Py_ssize_t i, j, first
    memset(members, 0, width * sizeof(float))
    for i in range(count):
        for j in range(-radius, radius + 1):
            first = max(-j, 0)
            gather(rows + i * width + first + j, 1, width - first - max(j, 0), guide + first, tolerance, total + first,
                   members + first)


def smooth_surfaces(const float[:, ::1] depth, const float[:, ::1] guide, int radius, float tolerance):
    """Each reading becomes the mean of those around it that are within `tolerance` of its `guide`."""
    cdef Py_ssize_t v, u, top, height = depth.shape[0], width = depth.shape[1]
    result = np.zeros((height, width), np.float32)
    cdef float[:, ::1] out = result
    cdef float[::1] members = np.empty(width, np.float32)
    with nogil:
        for v in range(height):
            top = max(v - radius, 0)
            smooth_row(&depth[top, 0], min(v + radius + 1, height) - top, width, radius, &guide[v, 0], tolerance,
                       &members[0], &out[v, 0])
            for u in range(width):
                out[v, u] = out[v, u] / members[u] if members[u] > 0 and depth[v, u] > 0 else depth[v, u]
    return result


def bends(image, const Py_ssize_t[::1] indices, Py_ssize_t gap):
    """The absolute second difference over `gap` rows, in the image's unit, at each flat index that has readings."""
    result = np.empty(indices.shape[0], np.float32)
    cdef float[::1] out = result
    cdef Py_ssize_t i, at, count = 0, size = image.size, jump = gap * image.shape[1]
    cdef const unsigned char[:, ::1] pixels = image.view(np.uint8)
    cdef bint in_mm = image.dtype == np.uint16
    cdef float above, here, below, bend
    for i in range(indices.shape[0]):
        at = indices[i]
        if not jump <= at < size - jump:
            continue
        above, below = reading_at(&pixels[0, 0], in_mm, at - jump), reading_at(&pixels[0, 0], in_mm, at + jump)
        here = reading_at(&pixels[0, 0], in_mm, at)
        if above > 0 and here > 0 and below > 0:
            bend = fabsf(above + below - 2 * here)
            if bend < 1e6:  # neither infinite nor NaN
                out[count] = bend
                count += 1
    return result[:count]
