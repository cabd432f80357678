# CONTOUR_POINT and MATCH_POINT of sensing/frames.py. Kernels take and give arrays of them as bytes.

cdef struct Place:
    unsigned int body, segment
    float along

cdef struct ContourPoint:
    float at[3]
    float normal[3]
    float last[3]
    float radius, trust
    Place place

cdef struct MatchPoint:
    float at[3]
    float normal[3]
    float axis[3]
    float pixel_size, confidence
    Place place
