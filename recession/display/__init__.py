"""How everything is shown: one model of blocks, rendered as text or as HTML.

A result's `repr`, its form in a notebook and the command line's reports all go through here.
"""

from collections.abc import Iterable

from recession.display.blocks import Block, Caution, Column, Heading, Picture, Table
from recession.display.markup import as_fragment
from recession.display.text import as_text

__all__ = ["Block", "Caution", "Column", "Displayed", "Heading", "Picture", "Table", "blocks_of"]


class Displayed:
    """Gives a result its text and notebook forms from one list of blocks."""

    def _blocks(self) -> Iterable[Block]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_fragment(self._blocks())


def blocks_of(result: Displayed) -> Iterable[Block]:
    """A result's own sentences and tables."""
    return result._blocks()  # noqa: SLF001
