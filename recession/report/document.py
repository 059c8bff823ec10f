"""A report: sections in order, and the forms in which they go out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from recession.report.blocks import Block, Heading, Section
from recession.report.exports import plain

SCHEMA = 1  # Rises only when a field is removed or changes its meaning.


@dataclass(frozen=True, eq=False)
class Report:
    """The first section gives the verdict. Of two sections with one JSON field, the later wins."""

    command: str
    sections: Sequence[Section]

    def left_out(self) -> dict[str, str]:
        return {k: why for section in self.sections for k, why in section.left_out().items()}

    def blocks(self) -> Iterator[Block]:
        for section in self.sections:
            yield from section.blocks()
        yield from self.closing()

    def closing(self) -> list[Block]:
        reasons = list(dict.fromkeys(self.left_out().values()))
        return [Heading("Left out"), *reasons] if reasons else []

    def to_dict(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"schema": SCHEMA, "command": self.command}
        for section in self.sections:
            fields.update(section.fields())
        return plain({**fields, "left_out": self.left_out()})
