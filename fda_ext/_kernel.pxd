cdef extern from "kernel.h" nogil:
    enum:
        FDA_PAD, FDA_MAX_KERNELS
        ROW_X, ROW_Y, ROW_VX, ROW_VY, STATE_ROWS
        G_P, G_V, H_PP, H_PV, H_VV
        OUT_COST, OUT_X, OUT_Y, OUT_ROWS

    ctypedef struct Shape:
        float omega1, omega2, eps_w
        int p1, p2, p3, p4, p5

    ctypedef struct Ellipsoid:
        const float* rows
        int stride
        float x_offset, L, W

    ctypedef void (*ObstacleTerm)(
        const Shape*, const float*, const Ellipsoid*, int, int, float*) noexcept nogil

    ctypedef struct Kernel:
        const char* name
        ObstacleTerm evaluate

    int supported_kernels(Kernel* kernels)

cdef extern from "helpers.h" nogil:
    ctypedef struct Range:
        float least, most

    Range range_of(const float* values, int count)
    bint seldom(bint condition)
