# A camera's model, laid out as Camera.lens.

cdef struct Lens:
    double fx, fy, cx, cy
    double k1, k2, p1, p2, k3, k4, k5, k6
    double farthest  # the squared slope beyond which the polynomial is held; zero with no distortion


cdef inline void to_pixel(const Lens* lens, const double* point, double* pixel) nogil:
    cdef double inverse = 1 / max(point[2], 1e-6), x = point[0] * inverse, y = point[1] * inverse, r2, radial
    if lens.farthest > 0:
        r2 = min(x * x + y * y, lens.farthest)
        radial = ((1 + r2 * (lens.k1 + r2 * (lens.k2 + r2 * lens.k3)))
                  / (1 + r2 * (lens.k4 + r2 * (lens.k5 + r2 * lens.k6))))
        x, y = (x * radial + 2 * lens.p1 * x * y + lens.p2 * (r2 + 2 * x * x),
                y * radial + 2 * lens.p2 * x * y + lens.p1 * (r2 + 2 * y * y))
    pixel[0], pixel[1] = x * lens.fx + lens.cx, y * lens.fy + lens.cy
