"""Limits far above real use. Each is checked before the memory is spent."""

from forecasting.errors import InputError

BYTES = 2**30  # of a delivery, packed or unpacked
FILES = 10_000
NESTING = 3  # archives inside archives
LINE_BYTES = 2**22
ROWS = 20_000_000
COLUMNS = 16_384
CELLS = 200_000_000  # rows times columns, and series times periods
TABLES = 1_000  # in one file or sheet
LATER_HEADERS = 10 * TABLES  # rows below the first header that have to be interpreted as one
NAMES = 1_000_000
NAME_LENGTH = 200
DATES = 200_000  # distinct texts in a column of dates
FIRST_YEAR, LAST_YEAR = 1900, 2099
SPAN_YEARS = 100
QUANTITY = 1e15
WORKBOOK_MEMORY = 3 * 2**29

# A delivery that is read in parts takes room on disk instead.
BYTES_IN_PARTS = 2**35
ROWS_IN_PARTS = CELLS
DOUBTFUL_ROWS = 2_000_000  # of one such file: bad rows and possible totals, which are judged together in memory


class TooLarge(InputError):
    """A delivery is past a limit."""


def require(source: str, found: int, limit: int, what: str) -> None:
    if found > limit:
        raise TooLarge(
            f"{source} has {found:,} {what}; the limit is {limit:,}. Split it, or leave out what is not sales."
        )


def require_shape(source: str, rows: int, columns: int) -> None:
    require(source, columns, COLUMNS, "columns")
    require(source, rows, ROWS, "rows")
    require(source, rows * columns, CELLS, f"cells ({rows:,} rows of up to {columns:,} columns)")


def require_size(source: str, size: int, state: str = "") -> None:
    if size > BYTES:
        raise TooLarge(f"{source} is over the limit of {BYTES / 2**30:g} GiB{state}. Split it, such as by year.")
