# A capsule's block is 9 x 8 doubles: the Hessian over its two ends' x, y, z and radius, and below it the gradient.

cdef extern from *:
    # In C for its vector type: the compiler leaves such short loops scalar, at five times the cost.
    """
    typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));

    static inline void add_residual(double* block, double along, const double* slope, double residual, double weight) {
        Four* rows = (Four*) block;
        const Four start = (1 - along) * *(const Four*) slope, end = along * *(const Four*) slope;
        for (int i = 0; i < 9; i++) {
            const double scaled = weight * (i < 4 ? start[i] : i < 8 ? end[i - 4] : residual);
            rows[2 * i] += scaled * start;
            rows[2 * i + 1] += scaled * end;
        }
    }
    """
    # Adds weight * residual^2 / 2, where `slope` is its derivative by the sphere at `along` between the ends.
    void add_residual(double* block, double along, const double* slope, double residual, double weight) nogil


cdef inline void sphere_at(const double* start, const double* end, double along, double* sphere) nogil:
    cdef int i
    for i in range(4):
        sphere[i] = start[i] + along * (end[i] - start[i])
