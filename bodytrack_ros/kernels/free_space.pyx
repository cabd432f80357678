"""Keeps a body out of the space that the camera sees to be empty."""

from libc.math cimport log
from libc.string cimport memset

import numpy as np

from bodytrack_ros.kernels.blocks cimport add_residual, sphere_at

cdef float STRAIGHT = 0.96, DIAGONAL = 1.37  # the chamfer steps that come closest to Euclidean distances


cdef void sweep(float* distance, Py_ssize_t height, Py_ssize_t width, Py_ssize_t way) nogil:
    """One pass of a chamfer transform over two interleaved images, which have a margin of one pixel."""
    cdef Py_ssize_t v, u, k, row = 2 * width * way
    cdef float* at
    for v in range(1, height - 1):
        at = distance + 2 * width * (v if way > 0 else height - 1 - v)
        for k in range(2, 2 * width - 2):
            at[k] = min(at[k], min(at[k - row] + STRAIGHT, min(at[k - row - 2], at[k - row + 2]) + DIAGONAL))
        at += 2 if way > 0 else 2 * width - 4
        for u in range(width - 2):
            at[0], at[1] = min(at[0], at[-2 * way] + STRAIGHT), min(at[1], at[1 - 2 * way] + STRAIGHT)
            at += 2 * way


def borders(const float[:, ::1] depth, const unsigned char[:, ::1] owned, double cells_per_pixel, float middle,
            float far):
    """Each pixel's distance to the region where a body may be, negative inside it.

    That is where the reading is before `far` in and next to the `owned` cells, and before `middle` elsewhere; and in
    holes with no reading between two such pixels.
    """
    cdef Py_ssize_t v, u, k, height = depth.shape[0], width = depth.shape[1]
    result = np.empty((height, width), np.float32)
    cdef float[:, ::1] out = result
    cdef float[:, :, ::1] distance = np.full((height + 2, width + 2, 2), 1000, np.float32)
    cdef unsigned char[:, ::1] taken = np.zeros((height + 2, width + 2), np.uint8)
    cdef unsigned char[:, ::1] near_person = np.zeros((owned.shape[0] + 2, owned.shape[1] + 2), np.uint8)
    cdef const unsigned char* cells
    cdef bint allowed
    with nogil:
        for v in range(owned.shape[0]):
            for u in range(owned.shape[1]):
                if owned[v, u]:
                    for k in range(3):
                        memset(&near_person[v + k, u], 1, 3)
        for v in range(height):
            cells = &near_person[<Py_ssize_t> (v * cells_per_pixel) + 1, 1]
            for u in range(width):
                taken[v + 1, u + 1] = 0 < depth[v, u] < (far if cells[<Py_ssize_t> (u * cells_per_pixel)] else middle)
        for v in range(1, height + 1):
            for u in range(1, width + 1):
                allowed = taken[v, u] | ((depth[v - 1, u - 1] == 0) & (
                    (taken[v, u - 1] & taken[v, u + 1]) | (taken[v - 1, u] & taken[v + 1, u])))
                distance[v, u, 1 - allowed] = -0.5  # the border runs between two pixels
        sweep(&distance[0, 0, 0], height + 2, width + 2, 1)
        sweep(&distance[0, 0, 0], height + 2, width + 2, -1)
        for v in range(height):
            for u in range(width):
                out[v, u] = max(distance[v + 1, u + 1, 0], <float> 0) - max(distance[v + 1, u + 1, 1], <float> 0)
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
