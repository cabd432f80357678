"""The search for the outline in a colour image, and the cost of its matches."""

from libc.math cimport exp, fabs, log

import numpy as np

from bodytrack_ros.kernels.blocks cimport add_residual, sphere_at

cdef enum:
    WINDOW = 4  # steps on each side of a candidate
    REACH = 12  # candidates on each side of the prediction
    STEPS = 2 * (REACH + WINDOW)
    LANES = 3

SEARCH_STEPS = REACH


cdef inline const unsigned char* pixel_at(const unsigned char[:, :, ::1] image, double u, double v) nogil:
    if not (0 <= u + 0.5 < image.shape[1] and 0 <= v + 0.5 < image.shape[0]):
        return NULL
    return &image[<Py_ssize_t> (v + 0.5), <Py_ssize_t> (u + 0.5), 0]


cdef inline int colour_code(const unsigned char* rgb) nogil:
    return (rgb[0] >> 3) << 10 | (rgb[1] >> 3) << 5 | rgb[2] >> 3


def count_colours(const unsigned char[:, :, ::1] image, const unsigned short[::1] bin_of_colour,
                  const double[:, ::1] starts, const double[:, ::1] stops, const int[::1] histogram,
                  const float[::1] weight, float[:, ::1] counts):
    """Add eight pixels on the line from each start to its stop to that line's row of `counts`."""
    cdef Py_ssize_t i, k
    cdef const unsigned char* rgb
    with nogil:
        for i in range(starts.shape[0]):
            for k in range(8):
                rgb = pixel_at(image, starts[i, 0] + k / 7.0 * (stops[i, 0] - starts[i, 0]),
                               starts[i, 1] + k / 7.0 * (stops[i, 1] - starts[i, 1]))
                if rgb != NULL:
                    counts[histogram[i], bin_of_colour[colour_code(rgb)]] += weight[i]


cdef bint read_profile(const unsigned char[:, :, ::1] image, const unsigned short* bin_of_colour,
                       const float* membership, const double* centre, const double* step, double* alike,
                       double* grey) nogil:
    """Along the normal: how well the colours fit the segment, and the grey value. False if it leaves the image."""
    cdef int k, lane, total
    cdef double u, v, along
    cdef const unsigned char* rgb
    for k in range(4):
        along, lane = (STEPS / 2.0 if k & 1 else -STEPS / 2.0), (1 if k & 2 else -1)
        if pixel_at(image, centre[0] + along * step[0] - lane * step[1],
                    centre[1] + along * step[1] + lane * step[0]) == NULL:
            return False
    for k in range(STEPS):
        alike[k], total, along = 0, 0, k - (STEPS - 1) / 2.0
        u, v = centre[0] + along * step[0] + 0.5, centre[1] + along * step[1] + 0.5
        for lane in range(-1, 2):
            rgb = &image[<int> (v + lane * step[0]), <int> (u - lane * step[1]), 0]
            alike[k] += membership[bin_of_colour[colour_code(rgb)]]
            total += 77 * rgb[0] + 150 * rgb[1] + 29 * rgb[2]
        alike[k], grey[k] = alike[k] * (1.0 / LANES), total * (1.0 / (256 * LANES))
    return True


def search(const unsigned char[:, :, ::1] image, const unsigned short[::1] bin_of_colour,
           const float[:, ::1] membership, const double[:, ::1] centres, const double[:, ::1] steps,
           const int[::1] histogram, double gradient_share):
    """For each outline pixel: the best edge's offset, in its outward `steps`, and a confidence from 0 to 1.

    H is the fall in histogram likeness from the window inside a candidate to the one outside, and G the grey
    gradient, scaled to 0...1. The score is H (1 - gradient_share + gradient_share G), less with distance: a grey
    edge alone, such as a stripe or a shelf, is worth nothing.
    """
    result = np.zeros((2, centres.shape[0]))
    cdef double[:, ::1] out = result
    cdef Py_ssize_t i, k, w, best
    cdef double rival, bend, gradient
    cdef double alike[STEPS]
    cdef double grey[STEPS]
    cdef double change[2 * REACH + 1]
    cdef double score[2 * REACH + 1]
    cdef double nearness[2 * REACH + 1]
    for k in range(2 * REACH + 1):
        nearness[k] = exp(-0.7 * (k - REACH) * (k - REACH) / (REACH * REACH))
    with nogil:
        for i in range(centres.shape[0]):
            if not read_profile(image, &bin_of_colour[0], &membership[histogram[i], 0], &centres[i, 0], &steps[i, 0],
                                alike, grey):
                continue
            best = 0
            for k in range(2 * REACH + 1):
                change[k] = 0
                for w in range(WINDOW):
                    change[k] += (alike[k + w] - alike[k + WINDOW + w]) / WINDOW
                gradient = fabs(grey[k + WINDOW] - grey[k + WINDOW - 1])
                score[k] = max(change[k], 0.0) * nearness[k] * (1 - gradient_share * 10 / (gradient + 10))
                if score[k] > score[best]:
                    best = k
            if best == 0 or best == 2 * REACH:
                continue
            rival = 0
            for k in range(2 * REACH + 1):
                if k < best - WINDOW or k > best + WINDOW:
                    rival = max(rival, score[k])
            bend = score[best - 1] - 2 * score[best] + score[best + 1] - 1e-12
            out[0, i] = best - REACH + (score[best - 1] - score[best + 1]) / (2 * bend)
            out[1, i] = change[best] * (1 - rival / score[best])
    return result


def accumulate(const double[:, ::1] lines, const int[::1] capsule, const double[:, :, ::1] points,
               const int[:, ::1] ends, double scale, double[:, :, :, ::1] blocks):
    """Each pose's Cauchy cost of its outline's distance in pixels from the lines; adds to `blocks` unless None.

    A row of `lines` is a match's position, normal, axis and pixel size, then `along` and a weight. `scale` is in
    metres, and becomes pixels at each match's own distance.
    """
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n, i, k
    cdef bint linearise = blocks is not None
    cdef double metres, pixel_size, tilt, residual, scale_px
    cdef double sphere[4]
    cdef double slope[4]
    cdef const double* line
    with nogil:
        for n in range(points.shape[0]):
            for i in range(lines.shape[0]):
                line = &lines[i, 0]
                sphere_at(&points[n, ends[capsule[i], 0], 0], &points[n, ends[capsule[i], 1], 0], line[10], sphere)
                metres, pixel_size, tilt, scale_px = sphere[3], line[9], 0, scale / line[9]
                for k in range(3):  # the outline's point is the sphere's centre plus its radius along the normal
                    metres += line[3 + k] * (sphere[k] - line[k])
                    pixel_size += line[6 + k] * (sphere[k] + sphere[3] * line[3 + k] - line[k])
                    tilt += line[6 + k] * line[3 + k]
                pixel_size = max(pixel_size, 0.1 * line[9])
                residual = metres / pixel_size  # Grest, Krüger and Koch 2007, equations 6 and 7
                cost[n] += line[11] * log(1 + residual * residual / (scale_px * scale_px))
                if linearise:
                    for k in range(3):
                        slope[k] = (line[3 + k] - residual * line[6 + k]) / pixel_size
                    slope[3] = (1 - residual * tilt) / pixel_size
                    add_residual(&blocks[n, capsule[i], 0, 0], line[10], slope, residual,
                                 2 * line[11] / (scale_px * scale_px + residual * residual))
    return result
