/* The two loops for which BLAS and LAPACK are slow: small inversions, and sparse sums of rows.
 *
 * They use the vector types of GCC and Clang, which compile for any processor. GCC on x86-64 Linux
 * builds each function twice, and the loader picks the one with AVX and FMA where those exist.
 */
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define MULTIVERSION __attribute__((unused, target_clones("fma", "default")))
#define LANES 4
#else
#define MULTIVERSION __attribute__((unused))
#define LANES 2
#endif

#define PANEL 8  /* pivots that are eliminated together */
#define SLICE 32 /* columns that are summed together, in registers */

typedef double lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#define AT(pointer) (*(lanes *)(pointer))
#define UNROLLED _Pragma("GCC unroll 16")

/* Replace a positive definite matrix by MINUS its inverse, and return its log determinant.
 *
 * This is the sweep operator: Gauss-Jordan elimination that keeps the matrix symmetric. Only the
 * lower triangle of `a` (n x n, n a multiple of PANEL) is read and valid afterwards. The pivots of
 * a panel are applied to the panel's own rows first, and then to the rest in one pass that does
 * PANEL multiplications for each value that it loads. `scratch` is 3 PANEL x n.
 */
MULTIVERSION static double sweep_pivots(double *a, ptrdiff_t n, double *scratch)
{
    double *panel = scratch, *rows = panel + PANEL * n, *ratios = rows + PANEL * n;
    double log_det = 0;
    for (ptrdiff_t first = 0; first < n; first += PANEL) {
        const ptrdiff_t last = first + PANEL;
        for (ptrdiff_t q = 0; q < PANEL; q++)
            memcpy(panel + q * n, a + (first + q) * n, last * sizeof(double));
        for (ptrdiff_t j = first; j < n; j++)
            UNROLLED for (ptrdiff_t q = 0; q < PANEL; q++)
                if (first + q < j) panel[q * n + j] = a[j * n + first + q];

        for (ptrdiff_t q = 0; q < PANEL; q++) {
            const ptrdiff_t k = first + q;
            double column[PANEL];
            UNROLLED for (ptrdiff_t r = 0; r < PANEL; r++) column[r] = panel[r * n + k];
            const double inverse = 1 / column[q];
            log_det += log(column[q]);
            for (ptrdiff_t j = 0; j < n; j += LANES) {
                const lanes row = AT(panel + q * n + j), ratio = row * inverse;
                UNROLLED for (ptrdiff_t r = 0; r < PANEL; r++)
                    AT(panel + r * n + j) -= column[r] * ratio;
                AT(rows + q * n + j) = row;
                AT(panel + q * n + j) = AT(ratios + q * n + j) = ratio;
            }
            UNROLLED for (ptrdiff_t r = 0; r < PANEL; r++) panel[r * n + k] = column[r] * inverse;
            panel[q * n + k] = -inverse;
        }

        for (ptrdiff_t i = 0; i < n; i++) {
            if (i >= first && i < last) continue;
            double factors[PANEL];
            UNROLLED for (ptrdiff_t q = 0; q < PANEL; q++) factors[q] = rows[q * n + i];
            for (ptrdiff_t j = 0; j <= i; j += LANES) {
                lanes entry = AT(a + i * n + j);
                UNROLLED for (ptrdiff_t q = 0; q < PANEL; q++)
                    entry -= factors[q] * AT(ratios + q * n + j);
                AT(a + i * n + j) = entry;
            }
        }

        for (ptrdiff_t q = 0; q < PANEL; q++)
            memcpy(a + (first + q) * n, panel + q * n, last * sizeof(double));
        for (ptrdiff_t j = last; j < n; j++)
            UNROLLED for (ptrdiff_t q = 0; q < PANEL; q++) a[j * n + first + q] = panel[q * n + j];
    }
    return log_det;
}

/* out[i][:width] += sum of signs[e] * slice[indices[e]][:] over the entries e of CSR row i. */
MULTIVERSION static void add_signed_rows(const int32_t *starts, const int32_t *indices,
                                         const int8_t *signs, ptrdiff_t n_rows, const double *slice,
                                         double *out, ptrdiff_t stride, ptrdiff_t width)
{
    for (ptrdiff_t i = 0; i < n_rows; i++) {
        if (starts[i] == starts[i + 1]) continue;
        double *target = out + i * stride, padded[SLICE];
        lanes sums[SLICE / LANES];
        UNROLLED for (int c = 0; c < SLICE / LANES; c++) {
            sums[c] = (lanes){0};
            __builtin_prefetch(target + c * LANES, 1);
        }
        for (ptrdiff_t e = starts[i]; e < starts[i + 1]; e++) {
            const double sign = signs[e], *row = slice + (ptrdiff_t)indices[e] * SLICE;
            UNROLLED for (int c = 0; c < SLICE / LANES; c++) sums[c] += sign * AT(row + c * LANES);
        }
        UNROLLED for (int c = 0; c < SLICE / LANES; c++) AT(padded + c * LANES) = sums[c];
        for (ptrdiff_t c = 0; c < width; c++) target[c] += padded[c];
    }
}
