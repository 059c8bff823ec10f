"""Checks of the model: whether one ranking explains the results, and how abilities are spaced."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from recession.analysis import costs
from recession.analysis.options import RESAMPLES, Resampling
from recession.errors import NotApplicableError, RecessionError, TooLargeError, message_of
from recession.fitting.fitted import Fit, model_of, unpenalised_of
from recession.games.games import NOUNS
from recession.inference.goodness.departure_result import Departure, Measure
from recession.inference.goodness.examine import examine
from recession.inference.goodness.group import GroupUnderTest, select_group
from recession.inference.goodness.resampling import affordable, estimated_seconds
from recession.inference.goodness.result import Subtractivity
from recession.inference.goodness.subtractivity import published_tests
from recession.inference.goodness.verdicts import LEVEL
from recession.inference.spacing.ordered import SpacingResult, always_exact, spacing_test
from recession.wording import Either, Message, Option, Words, counted


@dataclass(frozen=True, eq=False)
class RankingTests:
    """The tests and measures of one set of resamples. `left_out` says why one is None."""

    subtractivity: Subtractivity | None = None
    departure: Departure | None = None
    divergences: Mapping[float, Measure] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    summary: tuple[str, ...] = ()

    @property
    def briefly(self) -> tuple[str, ...]:
        """The verdict, with the size of the departure only where either finds one."""
        if self.subtractivity is None or self.departure is None:
            return self.summary
        found = self.subtractivity.largest, self.departure.phi_star
        return self.summary if any(each.pvalue <= LEVEL for each in found) else self.summary[:1]


def run_tests(
    group: GroupUnderTest,
    how: Resampling,
    confidence_level: float,
    lambdas: Sequence[float] = (),
    stop_early: bool = False,
) -> RankingTests:
    """For the `test` command, where a test that does not apply is an error."""
    found = examine(group, how.method, how.count, how.rng, confidence_level, stop_early)
    tests, measures = found.subtractivity, found.departure
    if measures is None:
        reason = Words("Measures of departure: not applicable. ", found.omitted or "")
        return RankingTests(tests, left_out={"departure": reason}, summary=found.summary)
    divergences = {lam: measures.power_divergence(lam) for lam in lambdas}
    return RankingTests(tests, measures, divergences, summary=found.summary)


def tests_if_quick(fit: Fit, how: Resampling, confidence_level: float) -> RankingTests:
    """For `analyze`, where it is a line that says so."""
    published = None
    try:
        group = select_group(fit)
        seconds = estimated_seconds(group, how.sampler, how.count)
        if how.n_resamples is not None:
            return run_tests(group, how, confidence_level)
        if count := affordable(group, how.sampler, costs.RESAMPLING_SECONDS):
            slow = seconds > costs.RESAMPLING_SECONDS / 10  # Or stopping early saves too little.
            return run_tests(group, replace(how, n_resamples=count), confidence_level, (), slow)
        reason: str = Message(
            "Resampling is left out of the tests of one ranking, as it would take about "
            f"{costs.duration(seconds)}.",
            *("Ask for it with ", Option("n_resamples", RESAMPLES), ", or with "),
            Either("subtractivity_test().", "`recession test`."),
        )
        if group.balanced and group.n_triads <= costs.TRIADS:
            published = published_tests(group)
    except NotApplicableError as error:
        reason = unsuited("Tests of one ranking", error)
    except TooLargeError as error:
        # Here `teams` narrows only the table, so the error's own advice would not help.
        reason = Message(
            Words("Tests of one ranking: left out. ", message_of(error).cause),
            "Test chosen teams with ",
            Either("subtractivity_test(teams=...).", "`recession test --team`."),
        )
    names = ["departure", "subtractivity"] if published is None else ["departure"]
    return RankingTests(published, left_out=dict.fromkeys(names, reason))


def equal_spacing(fit: Fit) -> tuple[SpacingResult | None, dict[str, str]]:
    """The test for the main group, where it is sure to be exact, or else the reason."""
    size, model = len(fit.diagnosis.main_group), model_of(fit)
    if model.slopes:
        return None, {"spacing": "Spacing: not applicable. The team covariates set the spacing."}
    if size >= 3 and not always_exact(size):
        reason = Message(
            f"Spacing: left out, as {counted(size, NOUNS[model.games.kind][1])} have too many "
            "orderings to be sure of an exact test.",
            Either("spacing_test()", "`recession spacing`"),
            " brackets it, or tests chosen teams.",
        )
        return None, {"spacing": reason}
    try:
        return spacing_test(unpenalised_of(fit), "equal"), {}
    except NotApplicableError as error:
        return None, {"spacing": unsuited("Spacing", error)}


def unsuited(procedure: str, error: RecessionError) -> str:
    return Words(f"{procedure}: not applicable. ", message_of(error))
