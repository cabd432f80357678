"""The cost of an outline's matches."""

from libc.math cimport fabs, log

import numpy as np

from bodytrack_ros.kernels.blocks cimport add_residual, sphere_at
from bodytrack_ros.kernels.records cimport MatchPoint


def accumulate(const unsigned char[::1] matches, const double[:, :, ::1] points, const int[:, ::1] ends, double scale,
               double weight, double[:, :, :, ::1] blocks):
    """Each pose's Cauchy cost of its outline's distance in pixels from the lines; adds to `blocks` unless None.

    A match weighs by the square of its confidence. One that is not finite or is on no capsule counts for nothing.
    `scale` is in metres, and becomes pixels at each match's own distance.
    """
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n, i, k, c, count = matches.shape[0] // sizeof(MatchPoint)
    cdef bint linearise = blocks is not None
    cdef double metres, pixel_size, tilt, residual, scale_px, share, term
    cdef double sphere[4]
    cdef double slope[4]
    cdef const MatchPoint* match
    with nogil:
        for n in range(points.shape[0]):
            for i in range(count):
                match = <const MatchPoint*> &matches[0] + i
                c = match.place.segment
                if not (0 <= c < ends.shape[0] and match.pixel_size > 0):
                    continue
                sphere_at(&points[n, ends[c, 0], 0], &points[n, ends[c, 1], 0], match.place.along, sphere)
                metres, pixel_size, tilt, scale_px = sphere[3], match.pixel_size, 0, scale / match.pixel_size
                for k in range(3):  # the outline's point is the sphere's centre plus its radius along the normal
                    metres += match.normal[k] * (sphere[k] - match.at[k])
                    pixel_size += match.axis[k] * (sphere[k] + sphere[3] * match.normal[k] - match.at[k])
                    tilt += <double> match.axis[k] * match.normal[k]
                residual = metres / max(pixel_size, 0.1 * match.pixel_size)  # Grest et al. 2007, equations 6 and 7
                share = weight * match.confidence * match.confidence
                term = share * log(1 + residual * residual / (scale_px * scale_px))
                if not fabs(term + pixel_size) < 1e30:
                    continue
                cost[n] += term
                if linearise:
                    pixel_size = max(pixel_size, 0.1 * match.pixel_size)
                    for k in range(3):
                        slope[k] = (match.normal[k] - residual * match.axis[k]) / pixel_size
                    slope[3] = (1 - residual * tilt) / pixel_size
                    add_residual(&blocks[n, c, 0, 0], match.place.along, slope, residual,
                                 2 * share / (scale_px * scale_px + residual * residual))
    return result
