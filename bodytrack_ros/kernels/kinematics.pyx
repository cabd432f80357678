# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Forward kinematics with Jacobians, and the chain rule from capsules to parameters."""

from libc.math cimport cos, sin, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

import numpy as np


cdef inline void multiply(const double* a, const double* b, double* out) noexcept nogil:
    cdef int i, j
    for i in range(3):
        for j in range(3):
            out[3 * i + j] = a[3 * i] * b[j] + a[3 * i + 1] * b[3 + j] + a[3 * i + 2] * b[6 + j]


cdef inline void turn(const double* m, const double* v, double* out) noexcept nogil:
    cdef int i
    for i in range(3):
        out[i] = m[3 * i] * v[0] + m[3 * i + 1] * v[1] + m[3 * i + 2] * v[2]


cdef inline void series(const double* v, double a, double b, double* out) noexcept nogil:
    """I + a [v]x + b [v]x^2: the form of both the exponential map and its left Jacobian."""
    cdef double x = v[0], y = v[1], z = v[2]
    out[0], out[1], out[2] = 1 - b * (y * y + z * z), b * x * y - a * z, b * x * z + a * y
    out[3], out[4], out[5] = b * x * y + a * z, 1 - b * (x * x + z * z), b * y * z - a * x
    out[6], out[7], out[8] = b * x * z - a * y, b * y * z + a * x, 1 - b * (x * x + y * y)


cdef class Tree:
    """Frames in a tree, each turned by the rotation vector of its parameters, and points fixed to them.

    A pose vector is the root's position, the angles and then the sizes. Frame 0 is the root.
    """

    cdef const int[::1] parent, first, count, point_frame
    cdef const double[:, :, ::1] rest, offset, place
    cdef const double[:, ::1] axes
    cdef int frames, points, sizes, size_start

    def __init__(self, parent, first, count, rest, offset, axes, point_frame, place):
        self.parent, self.first, self.count, self.rest = parent, first, count, rest
        self.offset, self.axes, self.point_frame, self.place = offset, axes, point_frame, place
        self.frames, self.points, self.sizes, self.size_start = len(parent), len(place), offset.shape[2], len(axes)

    def place_points(self, const double[:, :, ::1] headings, const double[:, ::1] vectors, bint with_jacobian):
        """For each pose: its points as x, y, z, radius; its frames' rotations; and the points' Jacobian or None."""
        cdef Py_ssize_t n, poses = vectors.shape[0], width = vectors.shape[1]
        if width != self.size_start + self.sizes or headings.shape[0] != poses:
            raise ValueError("the poses do not fit this tree")
        points_array = np.empty((poses, self.points, 4))
        rotations_array = np.empty((poses, self.frames, 3, 3))
        jacobian_array = np.zeros((poses, self.points, 4, width)) if with_jacobian else None
        cdef double[:, :, ::1] points = points_array
        cdef double[:, :, :, ::1] rotations = rotations_array, jacobian = jacobian_array
        cdef double[::1] scratch = np.empty(3 * (self.frames * (1 + self.sizes) + self.size_start))
        cdef double* origins = &scratch[0]
        cdef double* spins = origins + 3 * self.frames
        with nogil:
            for n in range(poses):
                self.pose_frames(&headings[n, 0, 0], &vectors[n, 0], &rotations[n, 0, 0, 0], origins, spins)
                self.pose_points(&vectors[n, self.size_start], &rotations[n, 0, 0, 0], origins, &points[n, 0, 0])
                if with_jacobian:
                    self.differentiate(&rotations[n, 0, 0, 0], origins, spins, spins + 3 * self.size_start,
                                       &points[n, 0, 0], &jacobian[n, 0, 0, 0])
        return points_array, rotations_array, jacobian_array

    cdef inline double sized(self, const double* coefficients, const double* size) noexcept nogil:
        cdef double total = 0
        cdef int k
        for k in range(self.sizes):
            total += coefficients[k] * size[k]
        return total

    cdef void pose_frames(self, const double* heading, const double* vector, double* rotations, double* origins,
                          double* spins) noexcept nogil:
        """`spins` gets each angle's axis of rotation in the camera frame."""
        cdef int f, i, k, up
        cdef double squared, angle, sine, versine
        cdef double v[3]
        cdef double before[9]
        cdef double local[9]
        cdef double left[9]
        for f in range(self.frames):
            up = self.parent[f]
            if f == 0:
                memcpy(before, heading, sizeof(before))
                memcpy(origins, vector, sizeof(v))
            else:
                multiply(rotations + 9 * up, &self.rest[f, 0, 0], before)
                for i in range(3):
                    v[i] = self.sized(&self.offset[f, i, 0], vector + self.size_start)
                turn(rotations + 9 * up, v, origins + 3 * f)
                for i in range(3):
                    origins[3 * f + i] += origins[3 * up + i]
            memset(v, 0, sizeof(v))
            for k in range(self.first[f], self.first[f] + self.count[f]):
                for i in range(3):
                    v[i] += vector[k] * self.axes[k, i]
            squared = v[0] * v[0] + v[1] * v[1] + v[2] * v[2]
            if squared < 1e-10:
                sine, versine = 1, 0.5
                series(v, 0.5, 1.0 / 6, left)
            else:
                angle = sqrt(squared)
                sine, versine = sin(angle) / angle, (1 - cos(angle)) / squared
                series(v, versine, (1 - sine) / squared, left)
            series(v, sine, versine, local)
            multiply(before, local, rotations + 9 * f)
            for k in range(self.first[f], self.first[f] + self.count[f]):
                turn(left, &self.axes[k, 0], v)
                turn(before, v, spins + 3 * k)

    cdef void pose_points(self, const double* size, const double* rotations, const double* origins,
                          double* points) noexcept nogil:
        cdef int p, i, f
        cdef double v[3]
        for p in range(self.points):
            f = self.point_frame[p]
            for i in range(3):
                v[i] = self.sized(&self.place[p, i, 0], size)
            turn(rotations + 9 * f, v, points + 4 * p)
            for i in range(3):
                points[4 * p + i] += origins[3 * f + i]
            points[4 * p + 3] = self.sized(&self.place[p, 3, 0], size)

    cdef inline void stretch(self, const double* base, const double* m, const double* local, double* out,
                             int stride) noexcept nogil:
        """out = base + m local, each 3 x sizes."""
        cdef int i, k, n = self.sizes
        for i in range(3):
            for k in range(n):
                out[i * stride + k] = (base[i * n + k] + m[3 * i] * local[k] + m[3 * i + 1] * local[n + k]
                                       + m[3 * i + 2] * local[2 * n + k])

    cdef void differentiate(self, const double* rotations, const double* origins, const double* spins,
                            double* by_size, const double* points, double* jacobian) noexcept nogil:
        cdef int f, p, k, n = self.sizes, width = self.size_start + self.sizes
        cdef double x, y, z
        cdef double* rows
        cdef const double* w
        memset(by_size, 0, 3 * n * sizeof(double))
        for f in range(1, self.frames):
            k = self.parent[f]
            self.stretch(by_size + 3 * n * k, rotations + 9 * k, &self.offset[f, 0, 0], by_size + 3 * n * f, n)
        for p in range(self.points):
            f, rows = self.point_frame[p], jacobian + 4 * width * p
            rows[0] = rows[width + 1] = rows[2 * width + 2] = 1
            self.stretch(by_size + 3 * n * f, rotations + 9 * f, &self.place[p, 0, 0], rows + self.size_start, width)
            memcpy(rows + 3 * width + self.size_start, &self.place[p, 3, 0], n * sizeof(double))
            while f >= 0:
                x = points[4 * p] - origins[3 * f]
                y = points[4 * p + 1] - origins[3 * f + 1]
                z = points[4 * p + 2] - origins[3 * f + 2]
                for k in range(self.first[f], self.first[f] + self.count[f]):
                    w = spins + 3 * k  # Grest, Krüger and Koch 2007, equation 2
                    rows[k] = w[1] * z - w[2] * y
                    rows[width + k] = w[2] * x - w[0] * z
                    rows[2 * width + k] = w[0] * y - w[1] * x
                f = self.parent[f]


def chain_blocks(const double[:, :, :, ::1] jacobian, const int[:, ::1] ends, const double[:, :, :, ::1] blocks,
                 double[:, :, ::1] hessian, double[:, ::1] gradient):
    """Add the capsules' blocks to the parameters' equations.

    A block is 9 x 8: the Hessian over two ends' x, y, z and radius, and below it the gradient.
    """
    cdef Py_ssize_t n, c, i, j, a, b, used, width = gradient.shape[1]
    cdef double total
    cdef double column[8]
    cdef double weighted[9]
    cdef bint moves
    cdef const double* block
    cdef double* columns = <double*> malloc(8 * width * sizeof(double))
    cdef int* which = <int*> malloc(width * sizeof(int))
    with nogil:
        for n in range(blocks.shape[0]):
            for c in range(ends.shape[0]):
                block = &blocks[n, c, 0, 0]
                total = 0
                for i in range(8):
                    total += block[9 * i]
                if total == 0:
                    continue
                used = 0  # a capsule depends on less than half of the parameters
                for a in range(width):
                    moves = False
                    for i in range(8):
                        column[i] = jacobian[n, ends[c, i >> 2], i & 3, a]
                        moves |= column[i] != 0
                    if not moves:
                        continue
                    memcpy(columns + 8 * used, column, sizeof(column))
                    which[used] = a
                    used += 1
                    for i in range(9):
                        weighted[i] = 0
                        for j in range(8):
                            weighted[i] += block[8 * i + j] * column[j]
                    gradient[n, a] += weighted[8]
                    for b in range(used):
                        total = 0
                        for i in range(8):
                            total += weighted[i] * columns[8 * b + i]
                        hessian[n, a, which[b]] += total
                        if b != used - 1:
                            hessian[n, which[b], a] += total
    free(columns)
    free(which)
