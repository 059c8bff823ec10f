"""Comparisons on several traits: the tests, and each trait's own fit."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from recession.inference.traits.ancova import TraitsResult
from recession.report.blocks import Block, Heading, Section, Table, blocks_of
from recession.report.sections.verdict import headline_fields

_TESTS = ("manova", "primary", "concomitant", "ancova")


@dataclass(frozen=True, eq=False)
class Traits(Section):
    result: TraitsResult

    def blocks(self) -> Iterator[Block]:
        size, verdict, *rest = blocks_of(self.result, 20)
        yield from (size, verdict, Heading("Tests"), *rest)
        yield Heading("Abilities on each trait")
        yield (
            "In log odds from the mean of each trait's main group, with a tie as half a win; a "
            "dash is not identified."
        )
        abilities = {str(trait): fit.ratings("logit") for trait, fit in self.result.fits.items()}
        first = next(iter(abilities.values()))
        yield Table.of(pd.DataFrame(abilities).loc[first.index].rename_axis("item"), 20)

    def frame(self) -> pd.DataFrame:
        return self.result.table.reset_index()

    def fields(self) -> dict[str, Any]:
        found = self.result
        tests = {name: getattr(found, name) for name in _TESTS}
        return {
            **headline_fields([fit.diagnosis for fit in found.fits.values()]),
            "n_games": found.n_comparisons,
            "verdict": found.verdict,
            "alpha": found.alpha,
            "primary_traits": found.primary_traits,
            "concomitant_traits": found.concomitant_traits,
            **{name: test and asdict(test) for name, test in tests.items()},
            "concomitant_differs": found.concomitant_differs,
            "efficiency": found.efficiency,
            "efficiency_range": found.efficiency_range,
            "association": found.association.to_numpy().tolist(),
            "traits": [
                {
                    "trait": trait,
                    "test": asdict(found.single[trait]),
                    "mle_exists": fit.diagnosis.mle_exists,
                    "explanation": fit.diagnosis.explanation.split("\n"),
                    "groups": fit.diagnosis.groups,
                    "teams": fit.table.assign(score=found.scores[trait]).reset_index(),
                }
                for trait, fit in found.fits.items()
            ],
            "skipped": found.skipped,
            "notes": found.notes,
        }

    def methods(self) -> Iterable[str]:
        yield (
            "The tests are Sen's. MANOVA takes all the traits together. ANCOVA tests the primary "
            "traits after adjusting for the concomitant ones, and assumes that the items are alike "
            "on those. A conditional p-value comes from flipping each comparison's judgements."
        )
