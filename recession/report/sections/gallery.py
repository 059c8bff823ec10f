"""The pictures of a diagnosis or a fit, which only a page shows."""

from collections.abc import Iterator
from dataclasses import dataclass

from recession.cone.diagnosis import Diagnosis
from recession.limit.fit import Fit
from recession.report import costs
from recession.report.blocks import Block, Heading, Picture, Section


@dataclass(frozen=True, eq=False)
class Gallery(Section):
    result: Diagnosis | Fit

    def page_blocks(self) -> Iterator[Block]:
        result = self.result
        found = result.diagnosis if isinstance(result, Fit) else result
        yield Heading("Pictures")
        if len(found.groups) > 1:
            yield Picture("groups", result, "The groups in layers, from strongest to weakest.")
        if isinstance(result, Fit) and _has_abilities(result):
            yield Picture("abilities", result, "Abilities with intervals and one-sided bounds.")
        yield Picture("results", result, "Each team's results, with the fixed ones marked.")
        if not found.mle_exists:
            yield Picture("recession", result, "The log likelihood rises without a maximum.")


def _has_abilities(fit: Fit) -> bool:
    """Where every group is one team, the scale's origin would be an arbitrary one of them."""
    finite = fit.penalty is not None or len(fit.diagnosis.main_group) > 1
    return finite and not costs.slow_to_place(fit)
