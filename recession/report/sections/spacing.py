"""How abilities or means are spaced."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import pandas as pd

from recession.errors import NotApplicableError
from recession.fitting.fitted import Fit, lcm_of
from recession.inference.spacing.ordered import SpacingResult, always_exact, spacing_test
from recession.report.blocks import Block, Heading, Picture, Section, blocks_of
from recession.report.sections.verdict import Verdict, headline_fields
from recession.wording import counted


@dataclass(frozen=True, eq=False)
class Spacing(Section):
    """With `brief`, only the verdict. `reason` says why there is no result."""

    result: SpacingResult | None
    brief: bool = False
    reason: str = ""

    @classmethod
    def unasked(cls, fit: Fit) -> Spacing:
        """Equal spacing of the main group, where the test is sure to be exact."""
        size = len(fit.diagnosis.main_group)
        if size >= 3 and not always_exact(size):
            reason = (
                f"Spacing: left out, as {size:,} teams have too many orderings to be sure of an "
                "exact test. spacing_test() brackets it, or tests chosen teams."
            )
            return cls(None, reason=reason)
        try:
            unpenalised = replace(fit, penalty=None, _limit=lcm_of(fit).unpenalised)
            return cls(spacing_test(unpenalised, "equal"), brief=True)
        except NotApplicableError as error:
            return cls(None, reason=f"Spacing: not applicable. {error}")

    def blocks(self) -> Iterator[Block]:
        if self.result is None:
            return
        yield Heading("Spacing of the main group" if self.brief else "Spacing")
        yield from [self.result.verdict] if self.brief else blocks_of(self.result, 20)
        yield Picture("spacings", self.result, "The estimates against the nearest pattern.")

    def frame(self) -> pd.DataFrame:
        assert self.result is not None
        return self.result.table.rename_axis("name").reset_index()

    def fields(self) -> dict[str, Any]:
        if self.result is None:
            return {"spacing": None}
        found = {field.name: getattr(self.result, field.name) for field in fields(self.result)}
        public = {name: value for name, value in found.items() if not name.startswith("_")}
        return {"spacing": {**public, "table": self.frame()}}

    def left_out(self) -> dict[str, str]:
        return {"spacing": self.reason} if self.reason else {}

    def methods(self) -> Iterable[str]:
        if self.result is not None:
            yield (
                "The test of spacing is Berger and Sinclair's. It does not take the observed order "
                "for the true one, but measures the distance to the nearest of all orderings."
            )


@dataclass(frozen=True, eq=False)
class Sets(Section):
    """The opening of a report on spacing: each set's fit, or its samples by name."""

    sets: Mapping[str, Fit | Mapping[str, Sequence[float]]]
    notes: Sequence[str] = ()

    @property
    def _fits(self) -> dict[str, Fit]:
        return {name: each for name, each in self.sets.items() if isinstance(each, Fit)}

    def blocks(self) -> Iterator[Block]:
        for name, each in self.sets.items():
            prefix = f"{name}: " if len(self.sets) > 1 else ""
            if isinstance(each, Fit):
                size, *rest = Verdict(each.diagnosis).blocks()
                yield from [f"{prefix}{size}", *rest]
            else:
                values = sum(map(len, each.values()))
                yield f"{prefix}{counted(values, 'value')} in {counted(len(each), 'sample')}"
        yield from self.notes

    def fields(self) -> dict[str, Any]:
        found = {name: fit.diagnosis for name, fit in self._fits.items()}
        return {
            **headline_fields(list(found.values())),
            "sets": [{"set": name, **Verdict(each).fields()} for name, each in found.items()],
        }
