"""Limits on size. They lie well above real use, and turn a hang into a quick refusal."""

from gfa.errors import InputError

TEXT_BYTES = 4 * 10**9
WORKBOOK_BYTES = 10**9  # unpacked
MEMBER_BYTES = 10**8  # HCP's subject list or parcellation, which are read whole
PACKING_RATIO = 200  # real tables reach about 10
SMALL_BYTES = 10**8  # up to here, any ratio will do
ROWS = 2 * 10**6
COLUMNS = 10**6
TABLE_CELLS = 5 * 10**8
WORKBOOK_CELLS = 2 * 10**7
REGIONS = 5000
LOADED_VALUES = 2 * 10**9  # held in memory, unlike a .npy file
MATRIX_VALUES = 10**10


def check_size(source: object, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise InputError(
            f"{source} is over the limit of {limit:,} {unit}. Check that it is the right file, "
            "and leave out what the study does not use. A .npy file can hold the most."
        )


def check_unpacked_size(source: object, packed: int, unpacked: int) -> None:
    if unpacked > max(SMALL_BYTES, PACKING_RATIO * packed):
        raise InputError(
            f"{source} unpacks to over {PACKING_RATIO} times its size, which is the limit. "
            "If it is the right file, save it without compression."
        )
