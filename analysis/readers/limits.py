"""How much a file may hold. Each limit is far above real use, and is checked before the work."""

from ...common.errors import InputError

FILE_BYTES = 200_000_000
WORKBOOK_BYTES = 200_000_000  # once unpacked
WORKBOOK_CELLS = 4_000_000  # in the used ranges of all sheets
WORKBOOK_MEMORY = 512 * 2**20
WORKBOOK_SECONDS = 120
JSON_LENGTH = 50_000_000  # characters; parsed, they take ten times that in memory
ROWS = 5_000_000
COLUMNS = 2_000
CELLS = 30_000_000  # in one table
LINE_LENGTH = 100_000
TEXT_ROWS = 20_000  # in a row, with no table among them
TEXT_LENGTH = 2_000_000  # likewise
CURVES = 5_000


def enforce(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"the file has more than {limit:,} {what}, which is the limit")
