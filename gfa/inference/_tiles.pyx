"""The update of a tile of variables that were observed on the same subjects.

In the basis V that diagonalises both the subjects' second moment (to λ) and the ARD prior (to I),
every variable's covariance is diagonal, so its update costs O(K):

    p = (Z V)ᵀ x      g = 1 / (1 + τ λ)      u = τ g ∘ p      μ_w = V u      Σ_w = V diag(g) Vᵀ
"""

import numpy as np

from cython cimport floating
from libc.math cimport log, sqrt

from gfa.inference._blas cimport add_gram, multiply
from gfa.inference._noise cimport Variable, new_precision


def update_tile(
    const floating[:, ::1] values,
    const floating[:, ::1] scores,
    const floating[:, ::1] basis,
    const double[::1] eigenvalues,
    Variable[::1] variables,
    bint own_noise,
    double[:, ::1] means,
):
    """Update q(w) and the residuals of d variables; `values` is n × d with zeros for holes.

    With `basis` None, `scores` (n × K) are Z V already. Otherwise they are Z, and V is applied to
    the products, which is cheaper for a block with fewer variables than subjects.

    Writes u to `means` (d × K). Returns the evidence Σ τ x μᵀ (n × K, in the basis of `scores`),
    the lower triangles of Σ ⟨u uᵀ⟩ and Σ τ ⟨u uᵀ⟩, and Σ g. Here τ is the variable's new precision,
    or 1 without `own_noise`.
    """
    dtype = np.float64 if floating is double else np.float32
    cdef:
        int n = values.shape[0], d = values.shape[1], k = eigenvalues.shape[0]
        bint rotate = basis is not None
        floating[:, ::1] transposed = np.empty((k, d), dtype)
        floating[:, ::1] products = np.empty((d, k), dtype)
        floating[:, ::1] unrotated = np.empty((d, k), dtype) if rotate else products
        floating[:, ::1] evidence = np.empty((n, k), dtype)
        double[:, ::1] root_weighted = np.empty((d, k))
        double[:, ::1] moment = np.zeros((k, k)), weighted_moment = np.zeros((k, k))
        double[:, ::1] scratch = np.zeros((3, k))
        int i, j

    with nogil:
        # OpenBLAS computes Zᵀ X in about two thirds of the time of Xᵀ Z.
        multiply(True, False, k, d, n, &scores[0, 0], &values[0, 0], &transposed[0, 0])
        if rotate:
            multiply(True, False, d, k, k, &transposed[0, 0], &basis[0, 0], &products[0, 0])
        else:
            _transpose(k, d, &transposed[0, 0], &products[0, 0])
        for j in range(d):
            _update_variable(
                k, &eigenvalues[0], &variables[j], own_noise, &products[j, 0], &means[j, 0],
                &root_weighted[j, 0], &scratch[0, 0], &scratch[1, 0], &scratch[2, 0],
            )
        if rotate:
            multiply(False, True, d, k, k, &products[0, 0], &basis[0, 0], &unrotated[0, 0])
        multiply(False, False, n, k, d, &values[0, 0], &unrotated[0, 0], &evidence[0, 0])
        add_gram(d, k, &means[0, 0], &moment[0, 0])
        add_gram(d, k, &root_weighted[0, 0], &weighted_moment[0, 0])
        for i in range(k):
            moment[i, i] += scratch[1, i]
            weighted_moment[i, i] += scratch[2, i]
    return tuple(map(np.asarray, (evidence, moment, weighted_moment, scratch[1])))


cdef inline void _transpose(
    int rows, int columns, const floating* matrix, floating* out
) noexcept nogil:
    """Eight rows at a time, since a long stride evicts more than that from the cache."""
    cdef int first = 0, row, column
    while first < rows:
        for column in range(columns):
            for row in range(first, min(first + 8, rows)):
                out[column * rows + row] = matrix[row * columns + column]
        first += 8


cdef inline void _update_variable(
    int k, const double* eigenvalues, Variable* variable, bint own_noise, floating* product,
    double* mean, double* root_weighted, double* variance, double* variance_sum,
    double* weighted_variance_sum,
) noexcept nogil:
    """`product` holds p on entry and τ u on return."""
    cdef:
        double precision = variable.precision, fitted = 0, determinant = 1, log_det = 0
        double weight, root
        int i
    for i in range(k):
        variance[i] = 1 / (1 + precision * eigenvalues[i])
        mean[i] = precision * variance[i] * product[i]
    for i in range(k):
        fitted += (mean[i] * mean[i] + variance[i]) * eigenvalues[i] - 2 * mean[i] * product[i]
        # One logarithm for many factors, taken before their product can underflow.
        determinant *= variance[i]
        if determinant < 1e-200:
            log_det += log(determinant)
            determinant = 1
    variable.log_det = log_det + log(determinant)
    variable.residual = variable.squares + fitted

    weight = new_precision(variable) if own_noise else 1
    root = sqrt(weight)
    for i in range(k):
        product[i] = <floating>(weight * mean[i])
        root_weighted[i] = root * mean[i]
    for i in range(k):
        variance_sum[i] += variance[i]
        weighted_variance_sum[i] += weight * variance[i]
