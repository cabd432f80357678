# A function that returns `vectorised` returns nothing. On x86-64 it is compiled for AVX2 as well as for the baseline,
# and the loader picks one. Neither fuses multiplications with additions, so both give the same numbers.

cdef extern from *:
    """
    #include <limits.h>
    #if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
    #define BODYTRACK_VECTORISED __attribute__((target_clones("avx2", "default"), flatten)) void
    #else
    #define BODYTRACK_VECTORISED void
    #endif
    """
    ctypedef void vectorised "BODYTRACK_VECTORISED"

cdef extern from "math.h" nogil:
    float copysignf(float, float)
    float fabsf(float)
    float sqrtf(float)

cdef extern from "alloca.h" nogil:
    void* alloca(size_t)
