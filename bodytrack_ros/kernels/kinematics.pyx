"""Forward kinematics with Jacobians, and the chain rule from capsules to parameters."""

from libc.math cimport cos, fabs, sin, sqrt
from libc.string cimport memcpy, memset

import numpy as np

from bodytrack_ros.kernels.rotations cimport multiply, series, turn
from bodytrack_ros.kernels.vector cimport vectorised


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


def largest_shift(const double[:, :, ::1] jacobian, const Py_ssize_t[::1] which, const double[::1] change):
    """How far, to first order, a change of the parameters moves any coordinate of these points."""
    cdef Py_ssize_t p, a, k
    cdef double largest = 0
    cdef double shift[3]
    for p in range(which.shape[0]):
        shift[0] = shift[1] = shift[2] = 0
        for a in range(change.shape[0]):
            for k in range(3):
                shift[k] += jacobian[which[p], k, a] * change[a]
        largest = max(largest, fabs(shift[0]), fabs(shift[1]), fabs(shift[2]))
    return largest


cdef vectorised weigh_rows(const double* start, const double* stop, const double* block, Py_ssize_t width,
                           double* out) nogil:
    """Adds to four rows the product of four rows of a block with both ends' Jacobians."""
    cdef Py_ssize_t i, a
    cdef double b[8]
    for i in range(4):
        memcpy(b, block + 8 * i, sizeof(b))
        for a in range(width):
            out[i * width + a] += (
                b[0] * start[a] + b[1] * start[width + a] + b[2] * start[2 * width + a] + b[3] * start[3 * width + a]
                + b[4] * stop[a] + b[5] * stop[width + a] + b[6] * stop[2 * width + a] + b[7] * stop[3 * width + a])


cdef vectorised chain_point(const double* rows, const double* weighed, Py_ssize_t width, double* hessian,
                            double* gradient) nogil:
    """`weighed` is four rows from `weigh_rows`, and then the gradient by the point."""
    cdef Py_ssize_t a, b
    cdef double x, y, z, r
    cdef const double* pull = weighed + 4 * width
    for a in range(width):
        x, y, z, r = rows[a], rows[width + a], rows[2 * width + a], rows[3 * width + a]
        if (x != 0) | (y != 0) | (z != 0) | (r != 0):  # a point depends on less than half of the parameters
            gradient[a] += x * pull[0] + y * pull[1] + z * pull[2] + r * pull[3]
            for b in range(width):
                hessian[a * width + b] += (x * weighed[b] + y * weighed[width + b] + z * weighed[2 * width + b]
                                           + r * weighed[3 * width + b])


def chain_blocks(const double[:, :, :, ::1] jacobian, const int[:, ::1] ends, const double[:, :, :, ::1] blocks,
                 double[:, :, ::1] hessian, double[:, ::1] gradient):
    """Add the capsules' blocks (see blocks.pxd) to the parameters' equations."""
    cdef Py_ssize_t n, p, c, e, i, width = gradient.shape[1]
    cdef double[::1] weighed = np.empty(4 * width + 4)
    cdef bint used
    with nogil:
        for n in range(blocks.shape[0]):
            for p in range(jacobian.shape[1]):
                used = False
                for c in range(ends.shape[0]):
                    for e in range(2):
                        if ends[c, e] != p:
                            continue
                        if not used:
                            memset(&weighed[0], 0, weighed.shape[0] * sizeof(double))
                            used = True
                        weigh_rows(&jacobian[n, ends[c, 0], 0, 0], &jacobian[n, ends[c, 1], 0, 0],
                                   &blocks[n, c, 4 * e, 0], width, &weighed[0])
                        for i in range(4):
                            weighed[4 * width + i] += blocks[n, c, 8, 4 * e + i]
                if used:
                    chain_point(&jacobian[n, p, 0, 0], &weighed[0], width, &hessian[n, 0, 0], &gradient[n, 0])
