"""Small positive definite systems. At this size, LAPACK's cost through numpy is mostly overhead."""

from libc.math cimport sqrt
from libc.string cimport memcpy

import numpy as np

from bodytrack_ros.kernels.vector cimport vectorised


cdef vectorised factor(double* a, Py_ssize_t size) nogil:
    """In place, the upper triangle U with U'U = a."""
    cdef Py_ssize_t i, j, k
    cdef double scale
    for k in range(size):
        scale = 1 / sqrt(max(a[k * size + k], 1e-12))
        for j in range(k, size):
            a[k * size + j] *= scale
        for i in range(k + 1, size):
            scale = a[k * size + i]
            if scale != 0:
                for j in range(i, size):
                    a[i * size + j] -= scale * a[k * size + j]


cdef vectorised forward(const double* upper, Py_ssize_t size, double* x) nogil:
    """In place, the solution of U'y = x."""
    cdef Py_ssize_t j, k
    cdef double value
    for k in range(size):
        if x[k] != 0:
            value = x[k] = x[k] / upper[k * size + k]
            for j in range(k + 1, size):
                x[j] -= value * upper[k * size + j]


cdef void solve_in_place(double* a, Py_ssize_t size, double* x) nogil:
    cdef Py_ssize_t j, k
    cdef double value
    factor(a, size)
    forward(a, size, x)
    for k in range(size - 1, -1, -1):
        value = x[k] = x[k] / a[k * size + k]
        for j in range(k):
            x[j] -= value * a[j * size + k]


def solve(matrix, vector):
    """The x with matrix x = vector."""
    result = np.array(vector, float)
    cdef double[:, ::1] a = np.array(matrix, float, order="C")
    cdef double[::1] x = result
    solve_in_place(&a[0, 0], x.shape[0], &x[0])
    return result


def bounded_steps(const double[:, ::1] vectors, const double[:, :, ::1] hessian, const double[:, ::1] gradient,
                  const double[::1] damping, const double[::1] longest, const double[::1] lower,
                  const double[::1] upper):
    """Each vector after one damped Newton step, no parameter moving by more than `longest` or leaving its bounds.

    A parameter at a bound is held there while the gradient presses it outward.
    """
    cdef Py_ssize_t n, k, size = vectors.shape[1]
    result = np.array(gradient)
    cdef double[:, ::1] out = result, a = np.empty((size, size))
    cdef double* x
    with nogil:
        for n in range(vectors.shape[0]):
            memcpy(&a[0, 0], &hessian[n, 0, 0], size * size * sizeof(double))
            x = &out[n, 0]
            for k in range(size):
                a[k, k] += damping[k]
                if vectors[n, k] <= lower[k] if x[k] > 0 else vectors[n, k] >= upper[k]:
                    a[k, k] += 1e15
            solve_in_place(&a[0, 0], size, x)
            for k in range(size):
                x[k] = min(max(vectors[n, k] - min(max(x[k], -longest[k]), longest[k]), lower[k]), upper[k])
    return result


cdef vectorised forward_all(const double* upper, Py_ssize_t size, double* columns, Py_ssize_t count) nogil:
    """`forward` on all the columns of size x count at once."""
    cdef Py_ssize_t i, j, k
    cdef double scale
    for k in range(size):
        scale = 1 / upper[k * size + k]
        for i in range(count):
            columns[k * count + i] *= scale
        for j in range(k + 1, size):
            scale = upper[k * size + j]
            if scale != 0:
                for i in range(count):
                    columns[j * count + i] -= scale * columns[k * count + i]


def marginals(const double[:, ::1] information, const double[::1] floor, Py_ssize_t first,
              const double[:, :, ::1] jacobian):
    """For an information matrix with `floor` added to its diagonal: the information of the parameters from `first` on,
    the others unknown; and each point's 3 x 3 covariance, by its first three rows.
    """
    cdef Py_ssize_t p, i, j, k, size = information.shape[0], count = jacobian.shape[0]
    result = np.zeros((size - first, size - first)), np.zeros((count, 3, 3))
    cdef double[:, ::1] a = np.array(information), corner = result[0], columns = np.empty((size, 3 * count))
    cdef double[:, :, ::1] covariances = result[1]
    for k in range(size):
        a[k, k] += floor[k]
    factor(&a[0, 0], size)
    for p in range(count):
        for i in range(3):
            for k in range(size):
                columns[k, 3 * p + i] = jacobian[p, i, k]
    forward_all(&a[0, 0], size, &columns[0, 0], 3 * count)
    for k in range(size):
        for p in range(count):
            for i in range(3):
                for j in range(3):
                    covariances[p, i, j] += columns[k, 3 * p + i] * columns[k, 3 * p + j]
    for k in range(first, size):
        for i in range(k, size):
            for j in range(k, size):
                corner[i - first, j - first] += a[k, i] * a[k, j]
    return result
