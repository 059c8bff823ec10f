"""How every result shows itself in a terminal and a notebook."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from html import escape
from typing import TYPE_CHECKING, Any, TypeAlias

from recession.wording import printable

if TYPE_CHECKING:
    import pandas as pd

Block: TypeAlias = "str | pd.DataFrame"

_SHOWN_ROWS = 40


class Displayed:
    """Gives a result its text and notebook forms from one list of sentences and tables."""

    def _blocks(self) -> Iterable[Block]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join(
            printable(block) if isinstance(block, str) else _frame_text(block)
            for block in self._blocks()
        )

    def _repr_html_(self) -> str:
        parts = (
            f"<p>{escape(printable(block))}</p>"
            if isinstance(block, str)
            else block.to_html(max_rows=_SHOWN_ROWS, formatters=_formatters(block), border=0)
            for block in self._blocks()
        )
        # The classes keep MathJax from reading a name between two dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def blocks_of(result: Displayed) -> Iterable[Block]:
    """A result's own sentences and tables."""
    return result._blocks()  # noqa: SLF001


def _formatters(frame: pd.DataFrame) -> dict[Any, Callable[[float], str]]:
    """Three decimals for each column of floats, or none where all its values are whole."""
    return {
        name: "{:z.0f}".format if _is_whole(column) else "{:z.3f}".format
        for name, column in frame.items()
        if column.dtype.kind == "f"
    }


def _is_whole(column: pd.Series) -> bool:
    return all(value.is_integer() for value in column if math.isfinite(value))


def _frame_text(frame: pd.DataFrame) -> str:
    text = frame.to_string(max_rows=_SHOWN_ROWS, formatters=_formatters(frame))
    return "\n".join(printable(line) for line in text.split("\n"))
