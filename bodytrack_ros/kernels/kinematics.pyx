"""Forward kinematics with Jacobians, and the chain rule from capsules to parameters."""

from libc.math cimport atan2, cos, sin, sqrt
from libc.string cimport memcpy, memset

import numpy as np

from bodytrack_ros.kernels.vector cimport vectorised


cdef inline void multiply(const double* a, const double* b, double* out) nogil:
    cdef int i, j
    for i in range(3):
        for j in range(3):
            out[3 * i + j] = a[3 * i] * b[j] + a[3 * i + 1] * b[3 + j] + a[3 * i + 2] * b[6 + j]


cdef inline void turn(const double* m, const double* v, double* out) nogil:
    cdef int i
    for i in range(3):
        out[i] = m[3 * i] * v[0] + m[3 * i + 1] * v[1] + m[3 * i + 2] * v[2]


cdef inline void series(const double* v, double a, double b, double* out) nogil:
    """I + a [v]x + b [v]x^2: the form of both the exponential map and its left Jacobian."""
    cdef double x = v[0], y = v[1], z = v[2]
    out[0], out[1], out[2] = 1 - b * (y * y + z * z), b * x * y - a * z, b * x * z + a * y
    out[3], out[4], out[5] = b * x * y + a * z, 1 - b * (x * x + z * z), b * y * z - a * x
    out[6], out[7], out[8] = b * x * z - a * y, b * y * z + a * x, 1 - b * (x * x + y * y)


def rotation_matrix(double x, double y, double z):
    """The matrix of a rotation vector."""
    result = np.empty((3, 3))
    cdef double[:, ::1] out = result
    cdef double angle = sqrt(x * x + y * y + z * z) + 1e-20, half = sin(angle / 2) / angle
    cdef double v[3]
    v[0], v[1], v[2] = x, y, z
    series(v, sin(angle) / angle, 2 * half * half, &out[0, 0])
    return result


def rotation_vector(const double[:, :] m):
    """The rotation vector of a matrix, by way of its quaternion's largest component."""
    cdef int i = 0, j, k
    cdef double w, length, trace = m[0, 0] + m[1, 1] + m[2, 2]
    cdef double v[3]
    for k in range(1, 3):
        i = k if m[k, k] > m[i, i] else i
    j, k = (i + 1) % 3, (i + 2) % 3
    if trace > m[i, i]:
        w, v[0], v[1], v[2] = 1 + trace, m[2, 1] - m[1, 2], m[0, 2] - m[2, 0], m[1, 0] - m[0, 1]
    else:
        w, v[i], v[j], v[k] = m[k, j] - m[j, k], 1 + 2 * m[i, i] - trace, m[i, j] + m[j, i], m[i, k] + m[k, i]
    length = sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]) + 1e-20
    length = (2 * atan2(length, w) if w >= 0 else -2 * atan2(length, -w)) / length
    return v[0] * length, v[1] * length, v[2] * length


cdef tuple sparse_terms(coefficients):
    """The non-zero coefficients of lengths that are sums of sizes: (length's flat index, size) and each factor."""
    rows = coefficients.reshape(-1, coefficients.shape[2])
    return np.ascontiguousarray(np.argwhere(rows), np.int32), rows[rows != 0]


cdef inline void add_terms(const int[:, ::1] terms, const double[::1] factors, const double* size, double* lengths,
                           int count) nogil:
    cdef Py_ssize_t k
    memset(lengths, 0, count * sizeof(double))
    for k in range(factors.shape[0]):
        lengths[terms[k, 0]] += factors[k] * size[terms[k, 1]]


cdef class Tree:
    """Frames in a tree, each turned by the rotation vector of its parameters, and points fixed to them.

    A pose vector is the root's position, the angles and then the sizes. Frame 0 is the root.
    """

    cdef const int[::1] parent, first, count, point_frame
    cdef const double[:, :, ::1] rest, offset, place
    cdef const double[:, ::1] axes
    cdef const int[:, ::1] offset_terms, place_terms
    cdef const double[::1] offset_factors, place_factors
    cdef int frames, points, sizes, size_start

    def __init__(self, parent, first, count, rest, offset, axes, point_frame, place):
        self.parent, self.first, self.count, self.rest = parent, first, count, rest
        self.offset, self.axes, self.point_frame, self.place = offset, axes, point_frame, place
        self.frames, self.points, self.sizes, self.size_start = len(parent), len(place), offset.shape[2], len(axes)
        self.offset_terms, self.offset_factors = sparse_terms(offset)
        self.place_terms, self.place_factors = sparse_terms(place)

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

    cdef void pose_frames(self, const double* heading, const double* vector, double* rotations, double* origins,
                          double* spins) nogil:
        """`spins` gets each angle's axis of rotation in the camera frame."""
        cdef int f, i, k, up
        cdef double squared, angle, sine, versine
        cdef double v[3]
        cdef double before[9]
        cdef double local[9]
        cdef double left[9]
        add_terms(self.offset_terms, self.offset_factors, vector + self.size_start, origins, 3 * self.frames)
        for f in range(self.frames):
            up = self.parent[f]
            if f == 0:
                memcpy(before, heading, sizeof(before))
                memcpy(origins, vector, sizeof(v))
            else:
                multiply(rotations + 9 * up, &self.rest[f, 0, 0], before)
                memcpy(v, origins + 3 * f, sizeof(v))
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
                          double* points) nogil:
        cdef int p, i, f
        cdef double v[3]
        add_terms(self.place_terms, self.place_factors, size, points, 4 * self.points)
        for p in range(self.points):
            f = self.point_frame[p]
            memcpy(v, points + 4 * p, sizeof(v))
            turn(rotations + 9 * f, v, points + 4 * p)
            for i in range(3):
                points[4 * p + i] += origins[3 * f + i]

    cdef inline void stretch(self, const double* base, const double* m, const double* local, double* out,
                             int stride) nogil:
        """out = base + m local, each 3 x sizes."""
        cdef int i, k, n = self.sizes
        for i in range(3):
            for k in range(n):
                out[i * stride + k] = (base[i * n + k] + m[3 * i] * local[k] + m[3 * i + 1] * local[n + k]
                                       + m[3 * i + 2] * local[2 * n + k])

    cdef void differentiate(self, const double* rotations, const double* origins, const double* spins,
                            double* by_size, const double* points, double* jacobian) nogil:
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


cdef vectorised chain_block(const double* start, const double* stop, const double* block, Py_ssize_t width,
                            double* columns, int* which, double* hessian, double* gradient) nogil:
    cdef Py_ssize_t i, j, a, b, used = 0
    cdef double column[8]
    cdef double weighted[8]
    cdef double* products = columns + 8 * width
    cdef bint moves
    for a in range(width):
        moves = False
        for i in range(4):
            column[i], column[4 + i] = start[i * width + a], stop[i * width + a]
            moves |= (column[i] != 0) | (column[4 + i] != 0)
        if not moves:  # a capsule depends on less than half of the parameters
            continue
        which[used] = a
        for i in range(8):
            columns[i * width + used], weighted[i] = column[i], 0
            gradient[a] += block[64 + i] * column[i]
        used += 1
        for j in range(8):
            for i in range(8):
                weighted[i] += block[8 * j + i] * column[j]
        for b in range(used):
            products[b] = (weighted[0] * columns[b] + weighted[1] * columns[width + b]
                           + weighted[2] * columns[2 * width + b] + weighted[3] * columns[3 * width + b]
                           + weighted[4] * columns[4 * width + b] + weighted[5] * columns[5 * width + b]
                           + weighted[6] * columns[6 * width + b] + weighted[7] * columns[7 * width + b])
        hessian[a * width + a] += products[used - 1]
        for b in range(used - 1):
            hessian[a * width + which[b]] += products[b]
            hessian[which[b] * width + a] += products[b]


def chain_blocks(const double[:, :, :, ::1] jacobian, const int[:, ::1] ends, const double[:, :, :, ::1] blocks,
                 double[:, :, ::1] hessian, double[:, ::1] gradient):
    """Add the capsules' blocks (see blocks.pxd) to the parameters' equations."""
    cdef Py_ssize_t n, c, i, width = gradient.shape[1]
    cdef double trace
    cdef double[::1] columns = np.empty(9 * width)
    cdef int[::1] which = np.empty(width, np.int32)
    with nogil:
        for n in range(blocks.shape[0]):
            for c in range(ends.shape[0]):
                trace = 0
                for i in range(8):
                    trace += blocks[n, c, i, i]
                if trace != 0:
                    chain_block(&jacobian[n, ends[c, 0], 0, 0], &jacobian[n, ends[c, 1], 0, 0], &blocks[n, c, 0, 0],
                                width, &columns[0], &which[0], &hessian[n, 0, 0], &gradient[n, 0])
