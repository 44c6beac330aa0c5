"""What the kernels know of a variable, and the update of its noise precision."""

# The layout of `gfa.inference.noise.VARIABLE`.
cdef packed struct Variable:
    double squares      # xᵀx
    double shape        # of q(τ)
    double prior_rate
    double least_rate   # the floor under the noise variance, times the shape
    double precision    # ⟨τ⟩ before this sweep
    double residual     # out: the expected sum of squared errors
    double log_det      # out: ln|Σ_w|


cdef inline double new_precision(const Variable* variable) noexcept nogil:
    cdef double rate = variable.prior_rate + variable.residual / 2
    return variable.shape / max(rate, variable.least_rate)
