# A capsule's block is 9 x 8 doubles: the Hessian over its two ends' x, y, z and radius, and below it the gradient.

cdef inline void add_residual(double* block, double along, const double* slope, double residual,
                              double weight) nogil:
    """Add weight * residual^2 / 2, where `slope` is its derivative by the sphere at `along` between the ends."""
    cdef double row[8]
    cdef double scaled
    cdef int i, j
    for i in range(4):
        row[i], row[4 + i] = (1 - along) * slope[i], along * slope[i]
    for i in range(8):
        scaled = weight * row[i]
        for j in range(8):
            block[8 * i + j] += scaled * row[j]
    for j in range(8):
        block[64 + j] += weight * residual * row[j]


cdef inline void sphere_at(const double* start, const double* end, double along, double* sphere) nogil:
    cdef int i
    for i in range(4):
        sphere[i] = start[i] + along * (end[i] - start[i])
