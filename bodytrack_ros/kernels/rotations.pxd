# Matrices are nine doubles, row by row.


cdef inline void multiply(const double* a, const double* b, double* out) nogil:
    cdef int i, j
    for i in range(3):
        for j in range(3):
            out[3 * i + j] = a[3 * i] * b[j] + a[3 * i + 1] * b[3 + j] + a[3 * i + 2] * b[6 + j]


cdef inline void turn(const double* m, const double* v, double* out) nogil:
    cdef int i
    for i in range(3):
        out[i] = m[3 * i] * v[0] + m[3 * i + 1] * v[1] + m[3 * i + 2] * v[2]


cdef inline double dot(const double* a, const double* b) nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void cross(const double* a, const double* b, double* out) nogil:
    out[0], out[1], out[2] = a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


cdef inline void series(const double* v, double a, double b, double* out) nogil:
    """I + a [v]x + b [v]x^2: the form of both the exponential map and its left Jacobian."""
    cdef double x = v[0], y = v[1], z = v[2]
    out[0], out[1], out[2] = 1 - b * (y * y + z * z), b * x * y - a * z, b * x * z + a * y
    out[3], out[4], out[5] = b * x * y + a * z, 1 - b * (x * x + z * z), b * y * z - a * x
    out[6], out[7], out[8] = b * x * z - a * y, b * y * z + a * x, 1 - b * (x * x + y * y)
