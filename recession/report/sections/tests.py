"""The tests of one ranking, of spacing and of traits. Each result has its own words."""

from collections.abc import Iterator

import pandas as pd

from recession.analysis.checks import RankingTests
from recession.display import Block, Heading, Picture, Table, blocks_of
from recession.inference.spacing.ordered import SpacingResult
from recession.inference.traits.ancova import TraitsResult
from recession.report.fields import divergence_rows

RANKING_METHOD = (
    "The tests of one ranking are Kuriki's statistics on the decisive games inside one group, and "
    "phi-star is the measure of Tahata, Tomita and Tomizawa. The conditional method sets them "
    "against other seasons in which every team has the same number of wins; the bootstrap, "
    "against seasons simulated from the fit; and with a cluster, against the same residuals with "
    "whole clusters turned over."
)
SPACING_METHOD = (
    "The test of spacing is Berger and Sinclair's. It does not take the observed order for the "
    "true one, but measures the distance to the nearest of all orderings."
)
TRAITS_METHOD = (
    "The tests are Sen's. MANOVA takes all the traits together. ANCOVA tests the primary traits "
    "after adjusting for the concomitant ones, and assumes that the items are alike on those. A "
    "conditional p-value comes from flipping each comparison's judgements."
)


def one_ranking(found: RankingTests, every_triad: bool) -> Iterator[Block]:
    tests, measures = found.subtractivity, found.departure
    if tests is None:
        return
    yield Heading("Does one ranking explain the results?")
    yield from blocks_of(tests)
    if len(tests.null_values) or tests.method == "kuriki":
        yield Picture("null_law", tests, "The statistic against its law under one ranking.")
    yield Picture("residuals", tests, "The residuals, with their strongest cycle of three.")
    if every_triad and len(triads := tests.triads):
        yield from ("Every triad:", Table.of(triads, 10))
    if measures is None:
        return
    yield Heading("Departure from one ranking")
    yield from (b for b in blocks_of(measures) if not (isinstance(b, str) and b in tests.notes))
    if found.divergences:
        frame = pd.DataFrame(divergence_rows(found)).dropna(axis=1, how="all")
        yield from ("Power divergences:", frame.drop(columns=["confidence_level", "method"]))


def spacing(result: SpacingResult, title: str) -> Iterator[Block]:
    yield Heading(title)
    yield from blocks_of(result)
    yield Picture("spacings", result, "The estimates against the nearest pattern.")


def traits(result: TraitsResult) -> Iterator[Block]:
    size, verdict, *rest = blocks_of(result)
    yield from (size, verdict, Heading("Tests"), *rest, Heading("Abilities on each trait"))
    yield (
        "In log odds from the mean of each trait's main group, with a tie as half a win; a dash "
        "is not identified."
    )
    abilities = {str(trait): fit.ratings("logit") for trait, fit in result.fits.items()}
    yield pd.DataFrame(abilities).loc[next(iter(abilities.values())).index].rename_axis("item")
