"""A command's report, and the forms in which it goes out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from recession.display.blocks import Block, Caution, Heading, Speller
from recession.display.text import as_text
from recession.report.exports import as_csv, plain
from recession.report.files import write_whole
from recession.wording import Either

SCHEMA = 1  # Rises only when a field is removed or changes its meaning.
_THE_REST = Either("to_dict() has them", "--all shows them")


@dataclass(frozen=True, eq=False)
class Report:
    """Each form is made only when asked for, as some hold results that take time.

    `blocks` is told whether details are wanted; those before the first heading are the opening.
    `omissions` gives what was not computed, by name, with the reason and how to ask for it.
    `methods` are short notes for the foot of a page.
    """

    command: str
    blocks: Callable[[bool], Iterable[Block]]
    fields: Callable[[], dict[str, Any]]
    frame: Callable[[], pd.DataFrame]
    omissions: Callable[[], Mapping[str, str]] = dict
    methods: Sequence[str] = ()

    @property
    def left_out(self) -> Mapping[str, str]:
        return self.omissions()

    def text(
        self,
        everything: bool = False,
        spell: Speller = str,
        width: int | None = None,
        warnings: Iterable[str] = (),
        warn: bool = True,
    ) -> str:
        """Without `warn`, the `warnings` are told elsewhere, and so are not said here."""
        blocks = _with_warnings(self.blocks(everything), warnings, warn)
        return as_text(blocks, spell, everything, _THE_REST, width)

    def page(
        self, title: str, warnings: Iterable[str] = (), spell: Speller = str, path: Any = None
    ) -> str:
        from recession.report.page import as_page

        blocks = _with_warnings(self.blocks(True), warnings, True)
        notes = [Heading("Notes on method"), *self.methods] if self.methods else []
        page = as_page([*blocks, *notes], title, spell)
        if path is not None:
            write_whole(path, page)
        return page

    def to_dict(self, spell: Speller = str) -> dict[str, Any]:
        fields = {"schema": SCHEMA, "command": self.command, **self.fields()}
        return plain({**fields, "left_out": self.left_out}, spell)

    def csv(self) -> str:
        return as_csv(self.frame())


def _with_warnings(made: Iterable[Block], warnings: Iterable[str], warn: bool) -> list[Block]:
    """Each warning once, at the end of the opening. Making the blocks may raise more of them."""
    blocks, raised = list(made), list(dict.fromkeys(warnings))
    end = next((k for k, block in enumerate(blocks) if isinstance(block, Heading)), len(blocks))
    opening, rest = _without(blocks[:end], raised), blocks[end:]
    if not warn:
        return opening + _without(rest, raised)
    said = [block.text if isinstance(block, Caution) else block for block in opening + rest]
    said = [text for text in said if isinstance(text, str)]
    return [*opening, *(Caution(text) for text in raised if text not in said), *rest]


def _without(blocks: list[Block], sentences: list[str]) -> list[Block]:
    return [block for block in blocks if not (isinstance(block, str) and block in sentences)]


def omitted(left_out: Mapping[str, str]) -> list[Block]:
    reasons = list(dict.fromkeys(left_out.values()))
    return [Heading("Left out"), *reasons] if reasons else []
