"""How much memory a fit needs, so that one that cannot fit is refused before it starts."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import psutil

from gfa.errors import InputError
from gfa.inference.columns import ColumnSummary, Matrix, is_streamed
from gfa.inference.layout import SMALLEST_BLOCK
from gfa.inference.settings import Settings
from gfa.inference.triangles import packed_size


def check_memory(
    matrices: Sequence[Matrix], summaries: Sequence[ColumnSummary], settings: Settings
) -> None:
    needed, total = _needed_bytes(matrices, summaries, settings), psutil.virtual_memory().total
    if needed > total:
        raise InputError(
            f"This fit needs about {needed / 1e9:,.0f} GB of memory, and the machine has "
            f"{total / 1e9:,.0f} GB. Memory grows with the square of n_factors "
            f"({settings.n_factors}) and with the number of variables that have scattered holes. "
            "Use fewer factors, or a larger machine."
        )


def _needed_bytes(
    matrices: Sequence[Matrix], summaries: Sequence[ColumnSummary], settings: Settings
) -> float:
    n_subjects = matrices[0].shape[0]
    widths = [matrix.shape[1] for matrix in matrices]
    n_factors = settings.n_factors + sum(settings.reserved_counts(widths))
    groups = [Counter(map(bytes, summary.observed_bits)).values() for summary in summaries]
    sizes = [size for view in groups for size in view]
    n_units = sum(size if size < SMALLEST_BLOCK else 1 for size in sizes)
    n_patterns = min(n_subjects, 2 ** min(len(sizes), 32))
    copies = sum(matrix.shape[1] for matrix in matrices if not is_streamed(matrix, settings.dtype))
    return (
        copies * n_subjects * np.dtype(settings.dtype).itemsize
        + 8 * packed_size(n_factors) * (n_units + 3 * n_patterns + 40 * len(matrices))
        + 8 * n_factors * (6 * n_subjects + 3 * sum(widths))
        + 6 * n_units * n_subjects
    )
