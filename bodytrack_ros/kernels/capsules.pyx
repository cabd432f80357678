"""Capsules against each other, and against lines of sight."""

from libc.math cimport sqrt

import numpy as np

from bodytrack_ros.kernels.blocks cimport sphere_at
from bodytrack_ros.kernels.records cimport ContourPoint
from bodytrack_ros.kernels.rotations cimport cross, dot


cdef inline double clamped(double t) nogil:
    return 0 if t < 0 else 1 if t > 1 else t


cdef inline void closest_places(const double* a0, const double* a1, const double* b0, const double* b1,
                                double* s, double* t) nogil:
    """The fractions along two line segments at which they come closest."""
    cdef double aa = 1e-12, bb = 1e-12, ab = 0, ad = 0, bd = 0, a, b, d
    cdef int k
    for k in range(3):
        a, b, d = a1[k] - a0[k], b1[k] - b0[k], a0[k] - b0[k]
        aa, bb, ab, ad, bd = aa + a * a, bb + b * b, ab + a * b, ad + a * d, bd + b * d
    s[0] = clamped((ab * bd - bb * ad) / (aa * bb - ab * ab + 1e-14))
    t[0] = clamped((ab * s[0] + bd) / bb)
    s[0] = clamped((ab * t[0] - ad) / aa)


def collide(const double[:, :, ::1] points, const int[:, ::1] pairs, double give, double stiffness,
            const double[:, :, :, ::1] jacobian, double[:, :, ::1] hessian, double[:, ::1] gradient):
    """Each pose's sum of stiffness * overlap^2 / 2; adds to the equations unless `jacobian` is None.

    A row of `pairs` holds two capsules' four ends. Only the fraction `give` of their mean radii counts as solid.
    """
    result = np.zeros(points.shape[0])
    cdef double[::1] cost = result
    cdef bint linearise = jacobian is not None
    cdef Py_ssize_t n, p, e, k, i, j, width = jacobian.shape[3] if linearise else 1
    cdef double[::1] row = np.empty(width)
    cdef double s, t, distance, overlap
    cdef double first[4]
    cdef double second[4]
    cdef double shares[4]
    cdef const double* end[4]
    with nogil:
        for n in range(points.shape[0]):
            for p in range(pairs.shape[0]):
                for e in range(4):
                    end[e] = &points[n, pairs[p, e], 0]
                closest_places(end[0], end[1], end[2], end[3], &s, &t)
                sphere_at(end[0], end[1], s, first)
                sphere_at(end[2], end[3], t, second)
                distance = 1e-18
                for k in range(3):
                    first[k] -= second[k]
                    distance += first[k] * first[k]
                distance = sqrt(distance)
                overlap = give * (end[0][3] + end[1][3] + end[2][3] + end[3][3]) / 2 - distance
                if overlap <= 0:
                    continue
                cost[n] += stiffness * overlap * overlap / 2
                if not linearise:
                    continue
                shares[0], shares[1], shares[2], shares[3] = s - 1, -s, 1 - t, t
                row[:] = 0
                for e in range(4):
                    for i in range(width):
                        row[i] += give / 2 * jacobian[n, pairs[p, e], 3, i]
                        for k in range(3):
                            row[i] += shares[e] * first[k] / distance * jacobian[n, pairs[p, e], k, i]
                for i in range(width):
                    if row[i] != 0:
                        gradient[n, i] += stiffness * overlap * row[i]
                        for j in range(width):
                            hessian[n, i, j] += stiffness * row[i] * row[j]
    return result


cdef inline void rim(const double* a, const double* b, double along, double side, double* sphere,
                     double* outward) nogil:
    """Turns the sphere at `along` into the point where a line of sight grazes it, keeping its radius.

    A `side` of 0 stands for the tip, at an `along` of 0 or 1.
    """
    cdef int k
    cdef double sideways[3]
    sphere_at(a, b, along, sphere)
    cross(b, a, sideways)
    if side == 0:
        cross(sphere, sideways, outward)
        side = 2 * along - 1
    else:
        outward[0], outward[1], outward[2] = sideways[0], sideways[1], sideways[2]
    side /= sqrt(dot(outward, outward)) + 1e-12
    for k in range(3):
        outward[k] *= side
        sphere[k] += sphere[3] * outward[k]


cdef inline bint blocks_sight(const double* target, const double* slopes, const double* a, const double* b) nogil:
    cdef double s, t, squared = 0
    cdef double origin[3]
    cdef double sphere[4]
    cdef int k
    for k in range(2):  # most capsules lie wholly to one side of the line
        s, t = a[k] - slopes[k] * a[2], b[k] - slopes[k] * b[2]
        if min(s - 2 * a[3], t - 2 * b[3]) > 0 or max(s + 2 * a[3], t + 2 * b[3]) < 0:
            return False
    origin[0] = origin[1] = origin[2] = 0
    closest_places(origin, target, a, b, &s, &t)
    sphere_at(a, b, t, sphere)
    for k in range(3):
        squared += (s * target[k] - sphere[k]) * (s * target[k] - sphere[k])
    return squared < sphere[3] * sphere[3]


def outline(const double[:, ::1] points, const double[:, ::1] last, const int[:, ::1] ends, const int[::1] capsule,
            const double[::1] along, const double[::1] side, double clearance, unsigned int body,
            const double[::1] trust):
    """The contour points of those places on the capsules' rims that no other capsule hides from the origin.

    A place is tested `clearance` outside and somewhat behind itself, so that seams between capsules drop out too.
    """
    result = bytearray(capsule.shape[0] * sizeof(ContourPoint))
    cdef ContourPoint* point = <ContourPoint*> <char*> result
    cdef Py_ssize_t i, c, k, own
    cdef double here[4]
    cdef double outward[3]
    cdef double beyond[3]
    cdef double slopes[2]
    for i in range(capsule.shape[0]):
        own = capsule[i]
        rim(&points[ends[own, 0], 0], &points[ends[own, 1], 0], along[i], side[i], here, outward)
        if here[2] < 0.1:
            continue
        for k in range(3):
            beyond[k] = (here[k] + clearance * outward[k]) * (1 + 3 * clearance / here[2])
            point.at[k], point.normal[k] = here[k], outward[k]
        slopes[0], slopes[1] = beyond[0] / beyond[2], beyond[1] / beyond[2]
        for c in range(ends.shape[0]):
            if c != own and blocks_sight(beyond, slopes, &points[ends[c, 0], 0], &points[ends[c, 1], 0]):
                break
        else:
            rim(&last[ends[own, 0], 0], &last[ends[own, 1], 0], along[i], side[i], here, outward)
            point.last[0], point.last[1], point.last[2], point.radius = here[0], here[1], here[2], here[3]
            point.trust, point.place.body, point.place.segment, point.place.along = trust[own], body, own, along[i]
            point += 1
    return result[:<char*> point - <char*> result]
