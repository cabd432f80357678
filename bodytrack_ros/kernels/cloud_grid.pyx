# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""A voxel grid of distances to a cloud, so that a model point finds its nearest cloud point in one look-up.

A grid is indexed z, y, x. Its first voxel's centre is at `origin`, and its voxels are `cell` apart.
"""

import numpy as np

cdef extern from "math.h" nogil:
    float sqrtf(float)

cdef enum:
    AROUND = 5


def distances(const float[:, ::1] points, const double[::1] origin, double cell, shape, double reach):
    """Each voxel's distance to the nearest point, and at most `reach`."""
    cdef float radius = reach / cell
    result = np.full(shape, radius * radius, np.float32)
    cdef float[:, :, ::1] grid = result
    cdef float[::1] along_x = np.empty(shape[2], np.float32)
    cdef Py_ssize_t i, k, x, y, z
    cdef Py_ssize_t first[3]
    cdef Py_ssize_t stop[3]
    cdef float at[3]
    cdef float rest, squared
    cdef float* row
    with nogil:
        for i in range(points.shape[0]):
            for k in range(3):
                at[k] = (points[i, k] - origin[k]) / cell
                first[k] = max(<Py_ssize_t> (at[k] - radius + 1), 0) if at[k] > radius else 0
                stop[k] = min(<Py_ssize_t> (at[k] + radius + 1), grid.shape[2 - k])
            for x in range(first[0], stop[0]):
                along_x[x] = (x - at[0]) * (x - at[0])
            for z in range(first[2], stop[2]):
                for y in range(first[1], stop[1]):
                    rest, row = (z - at[2]) * (z - at[2]) + (y - at[1]) * (y - at[1]), &grid[z, y, 0]
                    if rest < radius * radius:
                        for x in range(first[0], stop[0]):
                            squared = rest + along_x[x]
                            row[x] = squared if squared < row[x] else row[x]
    return np.sqrt(result, out=result) * np.float32(cell)


def cap_unseen(float[:, :, ::1] grid, const double[::1] origin, double cell, const float[:, ::1] depth,
               const double[:, ::1] matrix, float cap):
    """Lower to `cap` the voxels that the camera cannot see: outside its image, or behind a reading."""
    cdef Py_ssize_t x, y, z
    cdef double distance, first, step, u, v
    with nogil:
        for z in range(grid.shape[0]):
            distance = max(origin[2] + z * cell, 1e-3)
            first, step = matrix[0, 0] * origin[0] / distance + matrix[0, 2] + 0.5, matrix[0, 0] * cell / distance
            for y in range(grid.shape[1]):
                v = matrix[1, 1] * (origin[1] + y * cell) / distance + matrix[1, 2] + 0.5
                for x in range(grid.shape[2]):
                    u = first + x * step
                    if (not (0 <= u < depth.shape[1] and 0 <= v < depth.shape[0])
                            or 0 < depth[<Py_ssize_t> v, <Py_ssize_t> u] < distance):
                        grid[z, y, x] = min(grid[z, y, x], cap)


cdef inline float look_up(const float* grid, const int* size, const float* at) noexcept nogil:
    """Trilinear, with the border's values beyond it."""
    cdef float share[3]
    cdef int whole[3]
    cdef int k, down = size[0], back = size[0] * size[1]
    cdef float near, far, top, bottom
    for k in range(3):
        share[k] = min(at[k] if at[k] > 0 else <float> 0, size[k] - <float> 1.001)
        whole[k] = <int> share[k]
        share[k] -= whole[k]
    grid += whole[0] + down * whole[1] + back * whole[2]
    top, bottom = grid[0] + share[0] * (grid[1] - grid[0]), grid[down] + share[0] * (grid[down + 1] - grid[down])
    near = top + share[1] * (bottom - top)
    grid += back
    top, bottom = grid[0] + share[0] * (grid[1] - grid[0]), grid[down] + share[0] * (grid[down + 1] - grid[down])
    far = top + share[1] * (bottom - top)
    return near + share[2] * (far - near)


def mesh_sums(const float[:, :, ::1] grid, const double[::1] origin, double cell, const double[:, :, ::1] points,
              const int[:, ::1] ends, const float[::1] alongs):
    """For each pose, the grid summed over a mesh on the capsules' visible side, and over that mesh's two edges.

    The mesh has a half ring of five points at each of `alongs`.
    """
    result = np.zeros((2, points.shape[0]))
    cdef double[:, ::1] sums = result
    cdef float[:, ::1] ring = np.array([f(np.linspace(0, np.pi, AROUND)) for f in (np.cos, np.sin)], np.float32)
    cdef Py_ssize_t n, c, s, j, k
    cdef const double* a
    cdef const double* b
    cdef int size[3]
    cdef float start[3]
    cdef float axis[3]
    cdef float aside[3]
    cdef float front[3]
    cdef float at[3]
    cdef float radius, value, whole, edges, to_aside, to_front, per_metre = 1 / cell
    for k in range(3):
        size[k] = grid.shape[2 - k]
    with nogil:
        for n in range(points.shape[0]):
            whole = edges = 0
            for c in range(ends.shape[0]):
                a, b = &points[n, ends[c, 0], 0], &points[n, ends[c, 1], 0]
                for k in range(3):
                    start[k], axis[k] = (a[k] - origin[k]) * per_metre, (b[k] - a[k]) * per_metre
                for k in range(3):
                    aside[k] = axis[(k + 1) % 3] * a[(k + 2) % 3] - axis[(k + 2) % 3] * a[(k + 1) % 3]
                for k in range(3):
                    front[k] = axis[(k + 1) % 3] * aside[(k + 2) % 3] - axis[(k + 2) % 3] * aside[(k + 1) % 3]
                to_aside = per_metre / sqrtf(aside[0] * aside[0] + aside[1] * aside[1] + aside[2] * aside[2] + 1e-12)
                to_front = per_metre / sqrtf(front[0] * front[0] + front[1] * front[1] + front[2] * front[2] + 1e-12)
                for s in range(alongs.shape[0]):
                    radius = a[3] + alongs[s] * (b[3] - a[3])
                    for j in range(AROUND):
                        for k in range(3):
                            at[k] = start[k] + alongs[s] * axis[k] + radius * (
                                ring[0, j] * to_aside * aside[k] + ring[1, j] * to_front * front[k])
                        value = look_up(&grid[0, 0, 0], size, at)
                        whole += value
                        if j == 0 or j == AROUND - 1:
                            edges += value
            sums[0, n], sums[1, n] = whole, edges
    return result
