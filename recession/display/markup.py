"""Blocks as HTML. Every piece of text passes through `escaped`, so names stay text."""

import math
from collections.abc import Iterable, Sequence
from html import escape

from recession.display.blocks import (
    Block,
    Caution,
    Column,
    Heading,
    Row,
    Speller,
    Table,
    with_tables,
)
from recession.wording import Option, Part, Words, printable

_MOST_ROWS = 2000  # Of one table. A browser slows down well before a spreadsheet does.
_MOST_LIVE_ROWS = 20_000
_LEFT = ' class="words" style="text-align:left"'  # A notebook has no style sheet of ours.


def as_fragment(blocks: Iterable[Block]) -> str:
    """For a notebook: without pictures or a style sheet, which would spill into the rest of it."""
    # The classes keep MathJax from reading a name between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{as_html(blocks)}\n</div>'


def as_html(blocks: Iterable[Block], spell: Speller = str, page: bool = False) -> str:
    """On a `page`, the rest of a long table is folded away, where a notebook only counts it."""
    parts = []
    for block in with_tables(blocks):
        if isinstance(block, Heading):
            parts.append(f"<h4>{escaped(block)}</h4>")
        elif isinstance(block, Table):
            parts.append(_table(block, page))
        elif isinstance(block, Caution):
            parts.append(f'<p class="caution"><b>Warning:</b> {_words(block.text, spell)}</p>')
        elif isinstance(block, str):
            parts.append(f"<p>{_words(block, spell)}</p>")
    return "\n".join(parts)


def escaped(text: object) -> str:
    return escape(printable(text))


def _words(text: Part, spell: Speller) -> str:
    if isinstance(text, Words):
        return "".join(_words(part, spell) for part in text.parts)
    words = escaped(spell(text))
    return f"<code>{words}</code>" if isinstance(text, Option) else words


def _table(table: Table, page: bool) -> str:
    live = table.live and page
    rows = table.rows(_MOST_LIVE_ROWS if live else max(_MOST_ROWS * page, table.short))
    short = len(rows) if live else table.short
    html = _grid(table.columns, rows[:short], live)
    if rest := rows[short:]:
        # Some bounds are computed only for the rows in view, so the rest may lack a whole column.
        filled = [each for each in table.columns if any(each.cell(row) != "-" for row in rest)]
        html += f"<details><summary>{len(rest):,} more</summary>{_grid(filled, rest)}</details>"
    if remaining := table.remaining(len(rows)):
        html += f'<p class="quiet">... and {remaining:,} more</p>'
    return html


def _grid(columns: Sequence[Column], rows: Sequence[Row], live: bool = False) -> str:
    def cell(column: Column, row: Row) -> str:
        value = ""
        if live and column.value:
            number = column.value(row)
            value = f' data-value="{math.nan if number is None else number:.9g}"'
        return f"<td{_LEFT * column.words}{value}>{escaped(column.cell(row))}</td>"

    head = "".join(f'<th scope="col"{_LEFT * c.words}>{escaped(c.header)}</th>' for c in columns)
    body = "\n".join(f"<tr>{''.join(cell(each, row) for each in columns)}</tr>" for row in rows)
    # Notebooks style the class that pandas gives its tables.
    return (
        f'<div class="scroll{" live" * live}" tabindex="0"><table class="dataframe">\n'
        f"<thead><tr>{head}</tr></thead>\n<tbody>\n{body}\n</tbody>\n</table></div>"
    )
