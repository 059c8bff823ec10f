"""A report as plain text. No markup is interpreted, and control characters are spelled out."""

import textwrap
from collections.abc import Iterable, Iterator

from rich.cells import cell_len

from recession.report.blocks import Block, Heading, Table
from recession.wording import printable


def as_text(blocks: Iterable[Block], everything: bool, hint: str, width: int | None = None) -> str:
    """`hint` says how to see the rest of a list that is cut. Sentences are wrapped to `width`."""
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, Heading):
            title = printable(block.text)
            lines += ["", title, "-" * min(cell_len(title), width or 100)]
        elif isinstance(block, Table):
            lines += ["", *_table_lines(block, everything, hint), ""]
        elif isinstance(block, str):
            sentence = printable(block)
            lines += textwrap.wrap(sentence, width, break_on_hyphens=False) if width else [sentence]
    kept = [line for line, before in zip(lines, ["", *lines], strict=False) if line or before]
    return "\n".join(kept).rstrip("\n")


def _table_lines(table: Table, everything: bool, hint: str) -> Iterator[str]:
    rows = table.cells(None if everything else table.short)
    grid = [[printable(column.header) for column in table.columns], *rows]
    widths = [max(map(cell_len, cells)) for cells in zip(*grid, strict=True)]
    for row in grid:
        cells = []
        for cell, column, width in zip(row, table.columns, widths, strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(cell + padding if column.words else padding + cell)
        yield ("  " + "  ".join(cells)).rstrip()
    if rest := table.remaining(len(rows)):
        yield f"  ... and {rest:,} more ({hint})"
