"""Memory and time for a job, from the size of its input. Both double with each retry."""

from collections.abc import Callable
from typing import Any

BASE_MB = 800
BASE_MINUTES = 10


def memory(copies: float = 0) -> Callable[..., int]:
    def mem_mb(wildcards: Any, input: Any, attempt: int) -> int:
        return int((BASE_MB + copies * input.size_mb) * 2 ** (attempt - 1))

    return mem_mb


def minutes(per_gb: float = 0) -> Callable[..., int]:
    def runtime(wildcards: Any, input: Any, attempt: int) -> int:
        return int((BASE_MINUTES + per_gb * input.size_mb / 1000) * 2 ** (attempt - 1))

    return runtime
