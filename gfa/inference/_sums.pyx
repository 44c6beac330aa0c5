"""The product of a sparse matrix of signs with a dense matrix of packed triangles."""

import numpy as np

from libc.stdint cimport int8_t, int32_t
from libc.string cimport memcpy

cdef extern from "simd.h" nogil:
    int SLICE
    void add_signed_rows(
        const int32_t* starts, const int32_t* indices, const int8_t* signs, Py_ssize_t n_rows,
        const double* slice, double* out, Py_ssize_t stride, int width,
    )


def add_product(
    const int32_t[::1] starts,
    const int32_t[::1] indices,
    const int8_t[::1] signs,
    const double[:, ::1] dense,
    Py_ssize_t first,
    Py_ssize_t last,
    double[:, ::1] out,
):
    """out[:, first:last] += CSR matrix @ dense[:, first:last].

    A few columns of `dense` at a time are copied side by side, so that they stay in cache while
    every sparse row picks from them.
    """
    cdef:
        double[::1] memory = np.zeros(dense.shape[0] * SLICE + 8)
        double* columns = <double*>((<size_t>&memory[0] + 63) // 64 * 64)  # a cache line
        Py_ssize_t row
        int width

    with nogil:
        while first < last:
            width = min(SLICE, last - first)
            for row in range(dense.shape[0]):
                memcpy(columns + row * SLICE, &dense[row, first], width * sizeof(double))
            add_signed_rows(
                &starts[0], &indices[0], &signs[0], out.shape[0], columns, &out[0, first],
                out.shape[1], width,
            )
            first += SLICE
