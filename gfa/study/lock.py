"""One run at a time for a results folder.

Snakemake's own lock outlives a killed run, and has to be removed by hand. The system releases this
one when its process ends, however it ends.
"""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from gfa.errors import InputError


def lock_results(folder: Path) -> None:
    """Hold the lock until this process ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder / ".lock", os.O_CREAT | os.O_RDWR, 0o666)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Mend that, and run again.") from error
    with suppress(OSError):  # some network file systems have no locks
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"{folder}: another run is writing there. Wait for it, or set another `results`."
            ) from None
