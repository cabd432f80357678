"""Planes in a depth image. A plane is four numbers: its unit normal, towards the camera, and the camera's distance."""

from libc.math cimport sqrt

import numpy as np

from bodytrack_ros.kernels.vector cimport fabsf, vectorised


def sample_grid(const float[:, ::1] depth, const double[:, ::1] matrix, Py_ssize_t step):
    """The points of every `step`-th pixel of a camera with this intrinsic matrix, as 3 x rows x columns."""
    result = np.empty((3, depth.shape[0] // step, depth.shape[1] // step), np.float32)
    cdef float[:, :, ::1] out = result
    cdef Py_ssize_t i, j, v, u
    for i in range(out.shape[1]):
        for j in range(out.shape[2]):
            v, u = i * step + step - 1, j * step + step - 1
            out[2, i, j] = depth[v, u]
            out[0, i, j] = depth[v, u] * (u - matrix[0, 2]) / matrix[0, 0]
            out[1, i, j] = depth[v, u] * (v - matrix[1, 2]) / matrix[1, 1]
    return result


def patches(const float[:, :, ::1] grid, double min_uprightness, double min_height, double max_height):
    """The planes through neighbouring grid points that could be a floor under a camera at such a height."""
    result = np.empty((grid.shape[1] * grid.shape[2], 4), np.float32)
    cdef float[:, ::1] out = result
    cdef Py_ssize_t i, j, k, count = 0
    cdef double length, height
    cdef double right[3]
    cdef double ahead[3]
    cdef double up[3]
    for i in range(2, grid.shape[1]):
        for j in range(grid.shape[2] - 3):
            if grid[2, i, j] * grid[2, i, j + 3] * grid[2, i - 2, j] == 0:
                continue
            for k in range(3):
                right[k], ahead[k] = grid[k, i, j + 3] - grid[k, i, j], grid[k, i - 2, j] - grid[k, i, j]
            for k in range(3):
                up[k] = right[(k + 1) % 3] * ahead[(k + 2) % 3] - right[(k + 2) % 3] * ahead[(k + 1) % 3]
            length = sqrt(up[0] * up[0] + up[1] * up[1] + up[2] * up[2]) + 1e-12
            height = -(up[0] * grid[0, i, j] + up[1] * grid[1, i, j] + up[2] * grid[2, i, j]) / length
            if -up[1] > min_uprightness * length and min_height < height < max_height:
                for k in range(3):
                    out[count, k] = up[k] / length
                out[count, 3] = height
                count += 1
    return result[:count]


cdef vectorised classify(const float* points, Py_ssize_t count, const float* plane, float thickness,
                         unsigned char* on, int* tally) nogil:
    cdef Py_ssize_t i
    cdef int on_it = 0, below = 0, flag
    cdef float z, height, tolerance, a = plane[0], b = plane[1], c = plane[2], d = plane[3]
    for i in range(count):
        z = points[2 * count + i]
        height = a * points[i] + b * points[count + i] + c * z + d
        tolerance = thickness * (z / <float> 3 if z > <float> 3 else <float> 1)
        flag = (fabsf(height) < tolerance) & (z > <float> 0)
        on[i] = flag
        on_it += flag
        below += height < <float> -3.5 * tolerance
    tally[0], tally[1] = on_it, below


def best_floor(const float[:, :, ::1] grid, const float[:, :] planes, float thickness, double max_below):
    """Which grid points lie on the plane that has most on it, and at most `max_below` under it for each of those."""
    result, trial_array = np.zeros((2, grid.shape[1], grid.shape[2]), np.uint8)
    cdef unsigned char[:, ::1] best = result, trial = trial_array
    cdef Py_ssize_t p
    cdef int most = 0
    cdef int tally[2]
    for p in range(planes.shape[0]):
        classify(&grid[0, 0, 0], grid.shape[1] * grid.shape[2], &planes[p, 0], thickness, &trial[0, 0], tally)
        if tally[0] > most and tally[1] <= max_below * tally[0]:
            most = tally[0]
            best[:] = trial
    return result.view(bool)


def fit(const float[:, :, ::1] grid, const unsigned char[:, :] chosen):
    """The plane nearest to the chosen grid points along the image's vertical, as 1 x 4; none if they span none."""
    cdef Py_ssize_t i, j
    cdef double x, y, z, n = 0, sx = 0, sy = 0, sz = 0, xx = 0, xz = 0, zz = 0, xy = 0, zy = 0
    for i in range(grid.shape[1]):
        for j in range(grid.shape[2]):
            if chosen[i, j]:
                x, y, z = grid[0, i, j], grid[1, i, j], grid[2, i, j]
                n, sx, sy, sz = n + 1, sx + x, sy + y, sz + z
                xx, xz, zz, xy, zy = xx + x * x, xz + x * z, zz + z * z, xy + x * y, zy + z * y
    xx, xz, zz, xy, zy = n * xx - sx * sx, n * xz - sx * sz, n * zz - sz * sz, n * xy - sx * sy, n * zy - sz * sy
    cdef double determinant = xx * zz - xz * xz
    if n < 6 or determinant < 1e-6 * n * n * n * n:
        return np.empty((0, 4), np.float32)
    x, z = (xy * zz - zy * xz) / determinant, (zy * xx - xy * xz) / determinant
    cdef double length = sqrt(x * x + 1 + z * z)
    return np.array([[x / length, -1 / length, z / length, (sy - x * sx - z * sz) / n / length]], np.float32)


cdef vectorised mark_row(const float* depth, int width, float start, float slope, float limit,
                         unsigned char* out) nogil:
    cdef int u
    for u in range(width):
        out[u] = ((start + slope * u) * depth[u] < limit) & (depth[u] > <float> 0)


def mark_under(const float[:, ::1] depth, const double[:, ::1] matrix, const float[::1] plane, float thickness):
    """True for the readings less than `thickness` above the plane."""
    result = np.empty((depth.shape[0], depth.shape[1]), np.uint8)
    cdef unsigned char[:, ::1] out = result
    cdef Py_ssize_t v
    cdef double slope = plane[0] / matrix[0, 0]
    for v in range(depth.shape[0]):
        mark_row(&depth[v, 0], depth.shape[1],
                 plane[2] + plane[1] * (v - matrix[1, 2]) / matrix[1, 1] - slope * matrix[0, 2], slope,
                 thickness - plane[3], &out[v, 0])
    return result.view(bool)
