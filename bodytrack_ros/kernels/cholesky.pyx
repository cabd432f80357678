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


def bounded_steps(const double[:, ::1] vectors, const double[:, :, ::1] hessian, const double[:, ::1] gradient,
                  const double[::1] damping, const double[::1] longest, const double[::1] lower,
                  const double[::1] upper):
    """Each vector after one damped Newton step, no parameter moving by more than `longest` or leaving its bounds.

    A parameter at a bound is held there while the gradient presses it outward.
    """
    cdef Py_ssize_t n, j, k, size = vectors.shape[1]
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
            factor(&a[0, 0], size)
            forward(&a[0, 0], size, x)
            for k in range(size - 1, -1, -1):
                for j in range(k + 1, size):
                    x[k] -= a[k, j] * x[j]
                x[k] /= a[k, k]
            for k in range(size):
                x[k] = min(max(vectors[n, k] - min(max(x[k], -longest[k]), longest[k]), lower[k]), upper[k])
    return result


def marginals(const double[:, ::1] information, const double[::1] floor, Py_ssize_t first,
              const double[:, :, ::1] jacobian):
    """For an information matrix with `floor` added to its diagonal: the information of the parameters from `first` on,
    the others unknown; and each point's standard deviation, as the root mean square over its first three rows.
    """
    cdef Py_ssize_t p, i, k, size = information.shape[0]
    triangle, sigma_array = np.array(information), np.zeros(jacobian.shape[0])
    cdef double[:, ::1] a = triangle
    cdef double[::1] sigma = sigma_array, x = np.empty(size)
    for k in range(size):
        a[k, k] += floor[k]
    factor(&a[0, 0], size)
    for p in range(jacobian.shape[0]):
        for i in range(3):
            memcpy(&x[0], &jacobian[p, i, 0], size * sizeof(double))
            forward(&a[0, 0], size, &x[0])
            for k in range(size):
                sigma[p] += x[k] * x[k] / 3
        sigma[p] = sqrt(sigma[p])
    for i in range(first, size):
        for k in range(first, i):
            a[i, k] = 0
    corner = triangle[first:, first:]
    return corner.T @ corner, sigma_array
