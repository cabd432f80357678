"""Small terms of the cost. Each gives every pose's cost, and adds to the equations unless they are None."""

from libc.math cimport log

import numpy as np

from bodytrack_ros.kernels.rotations cimport dot, turn
from bodytrack_ros.kernels.vector cimport vectorised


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


cdef vectorised pull_of(const double* information, const double* vector, const double* mean, Py_ssize_t size,
                        double* pull) nogil:
    cdef Py_ssize_t i, j
    cdef double error
    for j in range(size):
        pull[j] = 0
    for i in range(size):
        error = vector[i] - mean[i]
        for j in range(size):
            pull[j] += error * information[i * size + j]


def gaussians(const double[:, ::1] vectors, Py_ssize_t first, const double[:, ::1] means,
              const double[:, :, ::1] information, const double[::1] offsets, double weight,
              double[:, :, ::1] hessian, double[:, ::1] gradient):
    """The least of several quadratic costs, each with its offset, on the parameters from `first` on."""
    result = np.zeros(vectors.shape[0])
    cdef double[::1] cost = result
    cdef Py_ssize_t n, c, i, j, best, size = means.shape[1]
    cdef double[:, ::1] pulls = np.empty((means.shape[0], size))
    cdef double total, least
    cdef double* pull
    cdef bint linearise = hessian is not None
    with nogil:
        for n in range(vectors.shape[0]):
            least, best = 1e300, 0
            for c in range(means.shape[0]):
                pull, total = &pulls[c, 0], offsets[c]
                pull_of(&information[c, 0, 0], &vectors[n, first], &means[c, 0], size, pull)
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


cdef vectorised add_point(const double* rows, Py_ssize_t width, const double* information, const double* pull,
                          double share, double* hessian, double* gradient) nogil:
    cdef Py_ssize_t a, b
    cdef double column[3]
    cdef double weighed[3]
    for a in range(width):
        column[0], column[1], column[2] = share * rows[a], share * rows[width + a], share * rows[2 * width + a]
        if (column[0] != 0) | (column[1] != 0) | (column[2] != 0):
            gradient[a] += dot(pull, column)
            turn(information, column, weighed)
            for b in range(width):
                hessian[a * width + b] += (weighed[0] * rows[b] + weighed[1] * rows[width + b]
                                           + weighed[2] * rows[2 * width + b])


def targets(const double[:, :, ::1] points, const Py_ssize_t[::1] which, const double[:, ::1] goals,
            const double[:, :, ::1] information, double tail, double weight, const double[:, :, :, ::1] jacobian,
            double[:, :, ::1] hessian, double[:, ::1] gradient):
    """A Student loss on the Mahalanobis distance of some points from their goals."""
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef bint linearise = jacobian is not None
    cdef Py_ssize_t n, p, i
    cdef double growth
    cdef double error[3]
    cdef double pull[3]
    with nogil:
        for n in range(points.shape[0]):
            for p in range(which.shape[0]):
                for i in range(3):
                    error[i] = points[n, which[p], i] - goals[p, i]
                turn(&information[p, 0, 0], error, pull)
                growth = 1 + dot(pull, error) / tail
                cost[n] += weight * tail / 2 * log(growth)
                if linearise:
                    add_point(&jacobian[n, which[p], 0, 0], jacobian.shape[3], &information[p, 0, 0], pull,
                              weight / growth, &hessian[n, 0, 0], &gradient[n, 0])
    return result
