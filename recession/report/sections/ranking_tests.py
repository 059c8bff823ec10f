"""Whether one ranking explains the results: the tests and measures, on one set of resamples."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import pandas as pd

from recession.errors import NotApplicableError, TooLargeError
from recession.fitting.fitted import Fit
from recession.inference.goodness.departure import measure_departure
from recession.inference.goodness.departure_result import Departure, Measure
from recession.inference.goodness.group import GroupUnderTest, select_group
from recession.inference.goodness.resampling import estimated_seconds, resample
from recession.inference.goodness.result import NAMES, Subtractivity
from recession.inference.goodness.subtractivity import published_tests, resampled_tests
from recession.report import costs
from recession.report.blocks import Block, Heading, Picture, Section, Table, blocks_of

RESAMPLES = 999
_TRIADS = 10  # Of those that JSON lists without --all. A league may have millions.


@dataclass(frozen=True)
class Resampling:
    """`n_resamples` is None for the default number, which `analyze` draws only if that is quick."""

    method: str = "auto"
    n_resamples: int | None = None
    rng: Any = None

    @property
    def sampler(self) -> str:
        """Kuriki's tests draw no samples, but the measures beside them do."""
        return "auto" if self.method == "kuriki" else self.method

    @property
    def count(self) -> int:
        return RESAMPLES if self.n_resamples is None else self.n_resamples


@dataclass(eq=False)
class RankingTests(Section):
    """With `brief`, the measures of departure get one line. `everything` lists every triad."""

    brief: bool
    everything: bool = False
    subtractivity: Subtractivity | None = None
    departure: Departure | None = None
    divergences: dict[float, Measure] = field(default_factory=dict)
    _omitted: dict[str, str] = field(default_factory=dict)

    @classmethod
    def asked(
        cls,
        league: GroupUnderTest,
        how: Resampling,
        confidence_level: float,
        lambdas: Sequence[float],
        everything: bool,
    ) -> RankingTests:
        """For the `test` command, where a test that does not apply is an error."""
        tests = cls(False, everything)
        tests._run(league, how, confidence_level)
        if tests.departure is not None:
            tests.divergences = {lam: tests.departure.power_divergence(lam) for lam in lambdas}
        return tests

    @classmethod
    def unasked(cls, fit: Fit, how: Resampling, confidence_level: float) -> RankingTests:
        """For `analyze`, where it is a line that says so."""
        tests = cls(True)
        try:
            league = select_group(fit)
            seconds = estimated_seconds(league, how.sampler, how.count)
            if how.n_resamples is not None or seconds <= costs.RESAMPLING_SECONDS:
                tests._run(league, how, confidence_level)
                return tests
            reason = (
                f"Resampling is left out of the tests of one ranking, as it would take about "
                f"{_duration(seconds)}. Ask for it with n_resamples={RESAMPLES}, or with "
                "subtractivity_test()."
            )
            if league.balanced and league.n_triads <= costs.TRIADS:
                tests.subtractivity = published_tests(league)
        except NotApplicableError as error:
            reason = f"Tests of one ranking: not applicable. {error}"
        except TooLargeError as error:
            # Here `teams` narrows only the ranking, so the error's own advice would not help.
            cause = str(error).split(". ")[0].removesuffix(".")
            reason = (
                f"Tests of one ranking: left out. {cause}. Test chosen teams with "
                "subtractivity_test(teams=...)."
            )
        tests._omitted = {"departure": reason}
        if tests.subtractivity is None:
            tests._omitted["subtractivity"] = reason
        return tests

    def _run(self, league: GroupUnderTest, how: Resampling, confidence_level: float) -> None:
        published = published_tests(league) if how.method == "kuriki" else None
        samples = resample(league, how.sampler, how.count, how.rng)
        self.subtractivity = published or resampled_tests(samples)
        try:
            self.departure = measure_departure(samples, confidence_level)
        except NotApplicableError as error:
            self._omitted["departure"] = f"Measures of departure: not applicable. {error}"

    def blocks(self) -> Iterator[Block]:
        tests, measures = self.subtractivity, self.departure
        if tests is None:
            return
        yield Heading("Does one ranking explain the results?")
        yield from blocks_of(tests)
        if len(tests.null_values) or tests.method == "kuriki":
            yield Picture("null_law", tests, "The statistic against its law under one ranking.")
        yield Picture("residuals", tests, "The residuals, with the strongest deadlock.")
        if self.everything and len(triads := tests.triads):
            yield "Every triad:"
            yield Table.of(triads)
        if measures is None:
            return
        yield Heading("Departure from one ranking")
        if self.brief:
            yield measures.verdict
            return
        yield from (block for block in blocks_of(measures) if block not in tests.notes)
        if self.divergences:
            yield "Power divergences:"
            frame = pd.DataFrame(self._divergence_rows()).dropna(axis=1, how="all")
            yield Table.of(frame.drop(columns=["confidence_level", "method"]), len(frame))

    def _divergence_rows(self) -> list[dict[str, Any]]:
        return [{"lambda": lam, **asdict(found)} for lam, found in self.divergences.items()]

    def frame(self) -> pd.DataFrame:
        """A row for each test and measure."""
        tests, measures, rows = self.subtractivity, self.departure, []
        for prefix, found in (("", tests), ("kuriki_", tests and tests.kuriki)):
            if found is not None:
                rows += [{"test": prefix + name, **asdict(getattr(found, name))} for name in NAMES]
        if measures is not None:
            named = {"phi_star": measures.phi_star, "phi_star_star": measures.phi_star_star}
            named |= {f"power_divergence_{lam:g}": m for lam, m in self.divergences.items()}
            rows += [{"test": k, "statistic": m.estimate, **asdict(m)} for k, m in named.items()]
        columns = ["test", "statistic", "df", "pvalue", "method", "se", "low", "high", "null_mean"]
        return pd.DataFrame(rows, columns=columns, dtype=object)

    def fields(self) -> dict[str, Any]:
        tests, measures = self.subtractivity, self.departure
        return {
            "subtractivity": tests and self._test_fields(tests),
            "departure": measures
            and {
                **self._scope(measures),
                "phi_star": asdict(measures.phi_star),
                "phi_star_star": asdict(measures.phi_star_star),
                "power_divergences": self._divergence_rows(),
                "g_squared": asdict(measures.g_squared),
            },
        }

    def _test_fields(self, tests: Subtractivity) -> dict[str, Any]:
        return {
            **self._scope(tests),
            **{name: asdict(getattr(tests, name)) for name in NAMES},
            "singular_values": tests.singular_values,
            "kuriki": tests.kuriki and self._test_fields(tests.kuriki),
        }

    def _scope(self, found: Subtractivity | Departure) -> dict[str, Any]:
        return {
            "verdict": found.verdict,
            "method": found.method,
            "n_resamples": len(found.null_values),
            "n_games": found.n_games,
            "teams": found.teams,
            "left_out": found.left_out,
            "notes": found.notes,
            "triads": found.triads if self.everything else found._strongest(_TRIADS),
        }

    def left_out(self) -> dict[str, str]:
        return self._omitted

    def methods(self) -> Iterable[str]:
        if self.subtractivity is not None:
            yield (
                "The tests of one ranking are Kuriki's statistics on the decisive games inside one "
                "group, and phi-star is the measure of Tahata, Tomita and Tomizawa. The "
                "conditional method sets them against other seasons in which every team has the "
                "same number of wins; the bootstrap, against seasons simulated from the fit."
            )


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"
