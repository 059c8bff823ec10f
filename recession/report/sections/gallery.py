"""The pictures of a diagnosis or a fit, which only a page shows."""

from collections.abc import Iterator
from dataclasses import dataclass

from recession.existence.diagnosis import Diagnosis
from recession.report.blocks import Block, Heading, Picture, Section
from recession.report.sections.standings import Standings


@dataclass(frozen=True, eq=False)
class Gallery(Section):
    """Abilities are drawn from `standings`, so with the report's own level, scale and teams."""

    diagnosis: Diagnosis
    standings: Standings | None = None

    def page_blocks(self) -> Iterator[Block]:
        found, standings = self.diagnosis, self.standings
        result = found if standings is None else standings.fit
        yield Heading("Pictures")
        if len(found.groups) > 1:
            yield Picture("groups", result, "The groups in layers, from strongest to weakest.")
        # Where every group is one team, the scale's origin would be an arbitrary one of them.
        if standings is not None and (standings.has_ranking or standings.fit.penalty is not None):
            yield Picture("abilities", standings, "Abilities with intervals and one-sided bounds.")
        yield Picture("results", result, "Each team's results, with the fixed ones marked.")
        if not found.mle_exists:
            yield Picture("recession", result, "The log likelihood rises without a maximum.")
