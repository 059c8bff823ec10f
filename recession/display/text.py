"""Blocks as plain text. No markup is interpreted, and control characters are spelled out."""

import textwrap
from collections.abc import Iterable, Iterator
from itertools import pairwise

from rich.cells import cell_len

from recession.display.blocks import Block, Caution, Heading, Speller, Table, with_tables
from recession.wording import Part, printable


def as_text(
    blocks: Iterable[Block],
    spell: Speller = str,
    everything: bool = False,
    hint: Part = "",
    width: int | None = None,
) -> str:
    """Long tables are cut, unless `everything` is asked for, and `hint` says how to see the rest.

    Sentences are wrapped to `width`.
    """
    lines: list[str] = []
    written = [b for b in with_tables(blocks) if isinstance(b, str | Caution | Heading | Table)]
    for block, following in pairwise([*written, Heading("")]):
        if isinstance(block, Table):
            lines += ["", *_table_lines(block, everything, spell(hint)), ""]
        elif not isinstance(block, Heading):
            words = spell(block) if isinstance(block, str) else f"Warning: {spell(block.text)}"
            words = printable(words)
            lines += textwrap.wrap(words, width, break_on_hyphens=False) if width else [words]
        elif not isinstance(following, Heading):  # Or it heads only what a page shows.
            lines += ["", str(block), "-" * min(cell_len(str(block)), width or 100)]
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
        yield f"  ... and {rest:,} more" + (f" ({hint})" if hint else "")
