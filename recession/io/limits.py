"""The sizes past which input is refused. Each is far above real use, and the manual lists it."""

from recession.errors import TooLargeError

FIELD_CHARACTERS = 10_000_000
COLUMNS = 20_000
JSON_DEPTH = 64
JSON_CHARACTERS = 500_000_000
UNPACKED_BYTES = 500_000_000
SWELLING = 1_000
WORKBOOK_CELLS = 50_000_000
MATRIX_TEAMS = 5_000
CELLS_PER_VALUE = 200


def check_shape(rows: int, columns: int, values: int) -> None:
    """Refuse a table so wide or so sparse that padding it would outgrow the file."""
    if columns > COLUMNS:
        raise TooLargeError(
            f"The table has {columns:,} columns; the limit is {COLUMNS:,}.",
            "Write one row per game.",
        )
    if rows * columns > CELLS_PER_VALUE * values + 1_000_000:
        raise TooLargeError(
            f"The table has {rows:,} rows and {columns:,} columns but only {values:,} values; the "
            f"limit is {CELLS_PER_VALUE} cells for each value.",
            "Give every row the same columns.",
        )


def too_long(line: int) -> TooLargeError:
    """The error for a field or a line past the limit."""
    return TooLargeError(
        f"Line {line} starts a field or line of over {FIELD_CHARACTERS:,} characters, the limit.",
        "Look there for a quote that is never closed, or for missing line ends.",
    )
