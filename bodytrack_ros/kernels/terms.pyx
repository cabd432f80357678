"""Small terms of the cost. Each gives every pose's cost, and adds to the equations unless they are None."""

from libc.math cimport log

import numpy as np


def student(const double[:, ::1] vectors, const double[::1] centre, const double[::1] information, double tail,
            double weight, double[:, :, ::1] hessian, double[:, ::1] gradient):
    """A Student loss on each of the first parameters, about `centre`."""
    result = np.zeros(vectors.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n, k
    cdef double error, growth
    cdef bint linearise = hessian is not None
    with nogil:
        for n in range(vectors.shape[0]):
            for k in range(information.shape[0]):
                error = vectors[n, k] - centre[k]
                growth = 1 + error * error * information[k] / tail
                cost[n] += weight * tail / 2 * log(growth)
                if linearise:
                    gradient[n, k] += weight * information[k] / growth * error
                    hessian[n, k, k] += weight * information[k] / growth
    return result


def fence(const double[:, ::1] vectors, Py_ssize_t first, const double[::1] lower, const double[::1] upper,
          double stiffness, double[:, :, ::1] hessian, double[:, ::1] gradient):
    """A quadratic cost on each parameter from `first` on, beyond its bounds."""
    result = np.zeros(vectors.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n, k
    cdef double excess
    cdef bint linearise = hessian is not None
    with nogil:
        for n in range(vectors.shape[0]):
            for k in range(lower.shape[0]):
                excess = vectors[n, first + k] - min(max(vectors[n, first + k], lower[k]), upper[k])
                cost[n] += stiffness * excess * excess / 2
                if linearise and excess != 0:
                    gradient[n, first + k] += stiffness * excess
                    hessian[n, first + k, first + k] += stiffness
    return result


def gaussians(const double[:, ::1] vectors, Py_ssize_t first, const double[:, ::1] means,
              const double[:, :, ::1] information, const double[::1] offsets, double weight,
              double[:, :, ::1] hessian, double[:, ::1] gradient):
    """The least of several quadratic costs, each with its offset, on the parameters from `first` on."""
    result = np.zeros(vectors.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n, c, i, j, best, size = means.shape[1]
    cdef double[:, ::1] pulls = np.empty((means.shape[0], size))
    cdef double total, least, error
    cdef double* pull
    cdef const double* row
    cdef bint linearise = hessian is not None
    with nogil:
        for n in range(vectors.shape[0]):
            least, best = 1e300, 0
            for c in range(means.shape[0]):
                pull, total = &pulls[c, 0], offsets[c]
                for j in range(size):
                    pull[j] = 0
                for i in range(size):
                    error, row = vectors[n, first + i] - means[c, i], &information[c, i, 0]
                    for j in range(size):
                        pull[j] += error * row[j]
                for j in range(size):
                    total += pull[j] * (vectors[n, first + j] - means[c, j]) / 2
                if total < least:
                    least, best = total, c
            cost[n] = weight * least
            if linearise:
                for i in range(size):
                    gradient[n, first + i] += weight * pulls[best, i]
                    for j in range(size):
                        hessian[n, first + i, first + j] += weight * information[best, i, j]
    return result


def targets(const double[:, :, ::1] points, const Py_ssize_t[::1] which, const double[:, ::1] goals,
            const double[:, :, ::1] information, double tail, double weight, const double[:, :, :, ::1] jacobian,
            double[:, :, ::1] hessian, double[:, ::1] gradient):
    """A Student loss on the Mahalanobis distance of some points from their goals."""
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef bint linearise = jacobian is not None
    cdef Py_ssize_t n, p, i, a, b, width = jacobian.shape[3] if linearise else 0
    cdef double squared, share
    cdef double error[3]
    cdef double pull[3]
    cdef const double* x
    cdef double* row
    with nogil:
        for n in range(points.shape[0]):
            for p in range(which.shape[0]):
                squared = 0
                for i in range(3):
                    error[i] = points[n, which[p], i] - goals[p, i]
                for i in range(3):
                    pull[i] = dot(&information[p, i, 0], error[0], error[1], error[2])
                    squared += pull[i] * error[i]
                cost[n] += weight * tail / 2 * log(1 + squared / tail)
                if not linearise:
                    continue
                share, x = weight / (1 + squared / tail), &jacobian[n, which[p], 0, 0]
                for a in range(width):
                    if x[a] == 0 and x[width + a] == 0 and x[2 * width + a] == 0:
                        continue
                    gradient[n, a] += share * dot(pull, x[a], x[width + a], x[2 * width + a])
                    for i in range(3):
                        error[i] = share * dot(&information[p, i, 0], x[a], x[width + a], x[2 * width + a])
                    row = &hessian[n, a, 0]
                    for b in range(width):
                        row[b] += dot(error, x[b], x[width + b], x[2 * width + b])
    return result


cdef inline double dot(const double* v, double x, double y, double z) nogil:
    return v[0] * x + v[1] * y + v[2] * z
