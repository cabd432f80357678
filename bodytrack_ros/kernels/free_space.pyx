"""Keeps a body out of the space that the camera sees to be empty."""

from libc.math cimport log
from libc.string cimport memset

import numpy as np

from bodytrack_ros.kernels.blocks cimport add_residual, sphere_at
from bodytrack_ros.kernels.vector cimport vectorised

cdef enum:  # in hundredths of a pixel, since a chain of integer minima is much the faster
    STRAIGHT = 96  # with DIAGONAL, the chamfer steps that come closest to Euclidean distances
    DIAGONAL = 137
    BORDER = -50  # it runs between two pixels
    FAR = 30000


cdef vectorised sweep(short* distance, Py_ssize_t height, Py_ssize_t width, Py_ssize_t way) nogil:
    """One pass of a chamfer transform over two interleaved images, which have a margin of one pixel."""
    cdef Py_ssize_t v, u, k, row = 2 * width * way
    cdef short* at
    cdef int first, second
    for v in range(1, height - 1):
        at = distance + 2 * width * (v if way > 0 else height - 1 - v)
        for k in range(2, 2 * width - 2):
            at[k] = min(at[k], <short> (at[k - row] + STRAIGHT),
                        <short> (min(at[k - row - 2], at[k - row + 2]) + DIAGONAL))
        at, first, second = at + (2 if way > 0 else 2 * width - 4), FAR, FAR
        for u in range(width - 2):
            first, second = min(at[0], first + STRAIGHT), min(at[1], second + STRAIGHT)
            at[0], at[1] = first, second
            at += 2 * way


cdef vectorised seed_row(const float* depth, const unsigned char* taken, Py_ssize_t width, short* distance) nogil:
    """`taken` points into an image with a margin of one pixel."""
    cdef Py_ssize_t u
    cdef unsigned char allowed
    for u in range(width):
        allowed = taken[u] | ((depth[u] == 0) & (
            (taken[u - 1] & taken[u + 1]) | (taken[u - width - 2] & taken[u + width + 2])))
        distance[2 * u], distance[2 * u + 1] = BORDER if allowed else FAR, FAR if allowed else BORDER


def borders(const float[:, ::1] depth, const unsigned char[:, ::1] owned, double cells_per_pixel, float middle,
            float far):
    """Each pixel's distance to the region where a body may be, negative inside it.

    That is where the reading is before `far` in and next to the `owned` cells, and before `middle` elsewhere; and in
    holes with no reading between two such pixels.
    """
    cdef Py_ssize_t v, u, k, height = depth.shape[0], width = depth.shape[1]
    result = np.empty((height, width), np.float32)
    cdef float[:, ::1] out = result
    cdef short[:, ::1] distance = np.full((height + 2, 2 * width + 4), FAR, np.int16)
    cdef unsigned char[:, ::1] taken = np.zeros((height + 2, width + 2), np.uint8)
    cdef unsigned char[:, ::1] near_person = np.zeros((owned.shape[0] + 2, owned.shape[1] + 2), np.uint8)
    cdef const unsigned char* cells
    cdef const short* pair
    cdef float z
    with nogil:
        for v in range(owned.shape[0]):
            for u in range(owned.shape[1]):
                if owned[v, u]:
                    for k in range(3):
                        memset(&near_person[v + k, u], 1, 3)
        for v in range(height):
            cells = &near_person[<Py_ssize_t> (v * cells_per_pixel) + 1, 1]
            for u in range(width):
                z = depth[v, u]
                taken[v + 1, u + 1] = (z > 0) & ((z < middle) | ((z < far) & cells[<int> (u * cells_per_pixel)]))
        for v in range(height):
            seed_row(&depth[v, 0], &taken[v + 1, 1], width, &distance[v + 1, 2])
        sweep(&distance[0, 0], height + 2, width + 2, 1)
        sweep(&distance[0, 0], height + 2, width + 2, -1)
        for v in range(height):
            pair = &distance[v + 1, 2]
            for u in range(width):
                out[v, u] = <float> 0.01 * (pair[2 * u] - pair[2 * u + 1] + (
                    -BORDER if pair[2 * u] == BORDER else BORDER))
    return result


def accumulate(const float[:, ::1] outside, const float[:, ::1] depth, const double[:, ::1] matrix,
               const double[:, :, ::1] points, const int[:, ::1] ends, const double[::1] alongs, double slack,
               double scale, double weight, double unsure, double[:, :, :, ::1] blocks):
    """Each pose's Cauchy cost over spheres at `alongs` on every capsule; adds to `blocks` unless None.

    `matrix` holds the images' intrinsics. A sphere pays for reaching over the border that `outside` measures (by the
    factor `unsure` where there is no reading), and for standing before the `depth`, each by more than `slack` metres.
    """
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n, c, s, row, column
    cdef bint linearise = blocks is not None
    cdef double z, u, v, right, down, top, bottom, pixels, by_u, by_v, residual, measured, share
    cdef double fx = matrix[0, 0], fy = matrix[1, 1], cx = matrix[0, 2], cy = matrix[1, 2]
    cdef double sphere[4]
    cdef double slope[4]
    with nogil:
        for n in range(points.shape[0]):
            for c in range(ends.shape[0]):
                for s in range(alongs.shape[0]):
                    sphere_at(&points[n, ends[c, 0], 0], &points[n, ends[c, 1], 0], alongs[s], sphere)
                    z = sphere[2]
                    u, v = fx * sphere[0] / z + cx, fy * sphere[1] / z + cy
                    if not (z > 0.1 and 0 <= u < outside.shape[1] - 1 and 0 <= v < outside.shape[0] - 1):
                        continue
                    column, row = <Py_ssize_t> u, <Py_ssize_t> v
                    right, down = u - column, v - row
                    measured = depth[row + (down > 0.5), column + (right > 0.5)]
                    top = outside[row, column] + right * (outside[row, column + 1] - outside[row, column])
                    bottom = (1 - right) * outside[row + 1, column] + right * outside[row + 1, column + 1]
                    pixels, by_v = top + down * (bottom - top), bottom - top
                    residual = pixels * z / fx + sphere[3] - slack
                    if residual > 0 and not (pixels > 0 and 0 < measured < z):
                        share = weight if measured > 0 else weight * unsure
                        cost[n] += share * log(1 + residual * residual / (scale * scale))
                        if linearise:
                            by_u = ((1 - down) * (outside[row, column + 1] - outside[row, column])
                                    + down * (outside[row + 1, column + 1] - outside[row + 1, column]))
                            slope[0], slope[1], slope[3] = by_u, by_v * fy / fx, 1
                            slope[2] = (pixels - by_u * (u - cx) - by_v * (v - cy)) / fx
                            add_residual(&blocks[n, c, 0, 0], alongs[s], slope, residual,
                                         2 * share / (scale * scale + residual * residual))
                    residual = measured - z + sphere[3] - 2 * slack
                    if pixels < 0 and measured > 0 and residual > 0:
                        cost[n] += weight * log(1 + residual * residual / (scale * scale))
                        if linearise:
                            slope[0], slope[1], slope[2], slope[3] = 0, 0, -1, 1
                            add_residual(&blocks[n, c, 0, 0], alongs[s], slope, residual,
                                         2 * weight / (scale * scale + residual * residual))
    return result
