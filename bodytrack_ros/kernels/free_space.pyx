# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Keeps a body out of the space that the camera sees to be empty."""

from libc.math cimport log

import numpy as np

from bodytrack_ros.kernels.blocks cimport add_residual, sphere_at


def accumulate(const float[:, ::1] outside, const float[:, ::1] depth, const float[:, ::1] certainty,
               const double[:, ::1] projection, const double[:, :, ::1] points, const int[:, ::1] ends,
               const double[::1] alongs, double slack, double scale, double weight, double[:, :, :, ::1] blocks):
    """Each pose's Cauchy cost over spheres at `alongs` on every capsule; adds to `blocks` unless None.

    The images cover one region, into which the 3 x 4 `projection` maps. `outside` is the distance in pixels to where
    the body may be, negative inside. A sphere pays for reaching over that border, by the pixel's `certainty`, and
    for standing before the measured `depth`, each by more than `slack` metres.
    """
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n, c, s, k, row, column
    cdef bint linearise = blocks is not None
    cdef double z, u, v, right, down, top, bottom, pixels, by_u, by_v, residual, measured, share, focal = 0, skew = 0
    cdef double sphere[4]
    cdef double slope[4]
    cdef double image[3]
    for k in range(3):
        focal += projection[0, k] * projection[0, k]
        skew += projection[0, k] * projection[2, k]
    focal = (focal - skew * skew) ** 0.5
    with nogil:
        for n in range(points.shape[0]):
            for c in range(ends.shape[0]):
                for s in range(alongs.shape[0]):
                    sphere_at(&points[n, ends[c, 0], 0], &points[n, ends[c, 1], 0], alongs[s], sphere)
                    for k in range(3):
                        image[k] = (projection[k, 0] * sphere[0] + projection[k, 1] * sphere[1]
                                    + projection[k, 2] * sphere[2] + projection[k, 3])
                    z = image[2]
                    u, v = image[0] / z, image[1] / z
                    if not (z > 0.1 and 0 <= u < outside.shape[1] - 1 and 0 <= v < outside.shape[0] - 1):
                        continue
                    column, row = <Py_ssize_t> u, <Py_ssize_t> v
                    right, down = u - column, v - row
                    measured = depth[row + (down > 0.5), column + (right > 0.5)]
                    top = outside[row, column] + right * (outside[row, column + 1] - outside[row, column])
                    bottom = outside[row + 1, column] + right * (outside[row + 1, column + 1] - outside[row + 1, column])
                    pixels, by_v = top + down * (bottom - top), bottom - top
                    residual = pixels * z / focal + sphere[3] - slack
                    if residual > 0 and not (pixels > 0 and 0 < measured < z):
                        share = weight * certainty[row, column]
                        cost[n] += share * log(1 + residual * residual / (scale * scale))
                        if linearise:
                            by_u = ((1 - down) * (outside[row, column + 1] - outside[row, column])
                                    + down * (outside[row + 1, column + 1] - outside[row + 1, column]))
                            for k in range(3):
                                slope[k] = (by_u * projection[0, k] + by_v * projection[1, k]
                                            + (pixels - by_u * u - by_v * v) * projection[2, k]) / focal
                            slope[3] = 1
                            add_residual(&blocks[n, c, 0, 0], alongs[s], slope, residual,
                                         2 * share / (scale * scale + residual * residual))
                    residual = measured - z + sphere[3] - 2 * slack
                    if pixels < 0 and measured > 0 and residual > 0:
                        cost[n] += weight * log(1 + residual * residual / (scale * scale))
                        if linearise:
                            for k in range(3):
                                slope[k] = -projection[2, k]
                            slope[3] = 1
                            add_residual(&blocks[n, c, 0, 0], alongs[s], slope, residual,
                                         2 * weight / (scale * scale + residual * residual))
    return result
