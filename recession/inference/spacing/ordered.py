"""`spacing_test` and `matching_spacing_test`: hypotheses on the gaps between ordered means."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from recession.display import Block
from recession.errors import InputError, NotApplicableError, warn
from recession.inference.spacing.contrasts import contrast_pattern, is_matrix
from recession.inference.spacing.level import check_alpha, critical, tail
from recession.inference.spacing.means import Means, gather
from recession.inference.spacing.patterns import Pattern, make_pattern
from recession.inference.spacing.search import (
    ALWAYS_EXACT,
    Minimum,
    by_sorting,
    check_size,
    minimise,
)
from recession.numerics.threads import one_thread
from recession.results import TestResult, sealed
from recession.wording import Option, counted, listed

_CLAIMS = {
    "equal": "are equally spaced",
    "symmetric": "are spaced symmetrically",
    "normal": "are spaced like normal scores",
    "ratios": "are spaced in the given ratios",
    "contrasts": "obey the given contrasts, once they are in order",
    "matching": "have the same spacings in every set",
    "matching equal": "are equally spaced, with the same gap in every set",
    "matching normal": "are spaced like normal scores, on the same scale in every set",
    "matching ratios": "are spaced in the given ratios, on the same scale in every set",
}


@sealed
@dataclass(frozen=True, eq=False, repr=False)
class SpacingResult(TestResult):
    """A test of spacing. Made by `spacing_test` and `matching_spacing_test`.

    Attributes
    ----------
    statistic, df, pvalue, method
        F on a pair of degrees of freedom for samples; Wald's statistic for abilities, against
        chi-square or, where the fit estimated its covariance from the residuals, F. Where the
        minimum is bracketed they use its lower end, so the p-value is conservative.
    hypothesis : str
        "equal", "symmetric", "normal", "ratios" or "contrasts"; for several sets "contrasts", or
        "matching", alone or before "equal", "normal" or "ratios".
    exact : bool
        Whether the statistic is the minimum over all orderings.
    bracket, pvalue_bracket : pair of floats
        The least and the greatest value that the statistic and its p-value can have. The two ends
        are equal where `exact` is true.
    alpha, critical_value : float
        The test rejects at the level `alpha` where `statistic` exceeds `critical_value`.
    ssh, ssr : float
        The paper's sums of squares (4.2) and (4.3). For abilities, the statistic and `nan`.
    table : DataFrame
        A row for each mean or team, highest first within its set: `set`, `estimate`, `se`, and
        `nearest`, the closest values found that obey the hypothesis. Abilities are centred in
        their set.
    teams, left_out : tuple
        The teams or samples that were and were not used; for several sets, a tuple for each.
    verdict : str
        The conclusion at the level `alpha`, in plain words.
    notes : tuple of str
        What was left out, and any caution.

    Examples
    --------
    >>> import recession as rc
    >>> s = rc.spacing_test(rc.example("central-1997"), "symmetric")
    >>> round(s.statistic, 3), s.df, s.table.index[0]
    (1.083, 2, 'Yakult')
    """

    hypothesis: str
    exact: bool
    bracket: tuple[float, float]
    pvalue_bracket: tuple[float, float]
    alpha: float
    critical_value: float
    ssh: float
    ssr: float
    table: pd.DataFrame
    teams: tuple[Any, ...]
    left_out: tuple[Any, ...]
    verdict: str
    notes: tuple[str, ...]

    def _blocks(self) -> Iterable[Block]:
        yield self.verdict
        yield from super()._blocks()
        yield from self.notes
        yield self.table if self.table["set"].nunique() > 1 else self.table.drop(columns="set")


@one_thread
def spacing_test(
    data: Any,
    hypothesis: str | Iterable[Any] = "equal",
    *,
    teams: Iterable[Any] | None = None,
    group: Any = None,
    alpha: float = 0.05,
) -> SpacingResult:
    """Test how means or abilities are spaced, without knowing their order.

    These are the hypotheses (3.1) and (3.2) of Berger and Sinclair (1984), JASA 79, 158-163. The
    statistic is the distance to the nearest ordering's subspace. It is exact for samples of equal
    size, for up to 10 means with ratios or 16 symmetric ones, and often beyond; otherwise it is
    bracketed, and the p-value is conservative.

    Parameters
    ----------
    data : Fit, Games or mapping
        A mapping gives each name's sample; the samples are normal, with one variance. A penalised
        fit is tested through its unpenalised limiting model, with a warning.
    hypothesis : "equal", "symmetric", "normal", sequence of floats or matrix
        "normal" spaces the means like the expected order statistics of a normal sample. Numbers
        are the relative sizes of the gaps, positive and symmetric: one for every gap, or the
        paper's c_2, c_3... with the first gap taken as 1. A matrix H, with a column for each mean
        from the lowest up, says that H times the ordered means is 0. Its rows must add up to 0,
        and any means that obey it must still do so when sorted (the paper's Theorem 3).
    teams : labels, optional
        The teams or samples to test. Teams must be of one group.
    group : label, optional
        Any team of the group to test; by default the main group.
    alpha : float
        The level of `critical_value` and `verdict`.

    Returns
    -------
    SpacingResult

    Raises
    ------
    InputError
        If the hypothesis is no union of subspaces, as with ratios that are not symmetric.
    NotApplicableError
        With fewer than three means, teams of different groups, samples that do not vary, team
        covariates, or too few clusters for so many teams.
    TooLargeError
        Past 2,000 means, unless they are samples of one size.

    Notes
    -----
    Where the estimate does not exist, the test is of one group of the limiting model. Abilities
    have the covariance of the fit, so its allowance for draws, clusters or weights carries over,
    and the p-value allows for that covariance being an estimate.

    References
    ----------
    R. L. Berger and D. F. Sinclair (1984). Testing hypotheses concerning unions of linear
    subspaces. Journal of the American Statistical Association 79, 158-163.

    Examples
    --------
    >>> import recession as rc
    >>> s = rc.spacing_test(rc.fit(rc.example("central-1997")), "equal")
    >>> round(s.statistic, 4), s.df, round(s.pvalue, 4), s.exact
    (1.2881, 4, 0.8634, True)

    Do four means form two pairs of equals?

    >>> samples = {"a": [1.0, 1.2], "b": [3.1, 2.9, 3.0], "c": [1.1, 0.9], "d": [2.8, 3.2]}
    >>> rc.spacing_test(samples, [[1, -1, 0, 0], [0, 0, 1, -1]]).table["nearest"].round(2).tolist()
    [3.0, 3.0, 1.05, 1.05]
    """
    alpha = check_alpha(alpha)
    return _test(gather([data], [0], [teams], [group]), [0], hypothesis, alpha)


@one_thread
def matching_spacing_test(
    data: Sequence[Any] | Mapping[Hashable, Any],
    ratios: str | Iterable[Any] | None = None,
    *,
    teams: Sequence[Iterable[Any] | None] | None = None,
    group: Sequence[Any] | None = None,
    alpha: float = 0.05,
) -> SpacingResult:
    """Test whether two or more sets of means or abilities have the same spacings.

    These are Examples 3 and 4 of Berger and Sinclair (1984), JASA 79, 158-163. Each set has its own
    level and its own unknown order, so the sets need not share any team.

    Parameters
    ----------
    data : list or mapping of Fit, Games or samples
        The sets, all of one size; a mapping names them. Different games count as independent. To
        compare parts of one league, repeat its fit and give `teams`: their covariance is then used.
    ratios : "equal", "normal", sequence of floats or matrix, optional
        As for `spacing_test`, where the common spacing is to follow a pattern too. A matrix has a
        column for each ordered mean, set after set, and is the whole hypothesis.
    teams, group : lists, optional
        An entry for each set, as for `spacing_test`; None for a set's default.
    alpha : float
        The level of `critical_value` and `verdict`.

    Returns
    -------
    SpacingResult

    Raises
    ------
    InputError
        If two sets share a member, or mix samples and fits.
    NotApplicableError
        If the sets differ in size, and as for `spacing_test`.

    Notes
    -----
    Each set of teams must lie in one group, since teams of different groups have no finite gap.

    References
    ----------
    R. L. Berger and D. F. Sinclair (1984). Testing hypotheses concerning unions of linear
    subspaces. Journal of the American Statistical Association 79, 158-163.

    Examples
    --------
    >>> import recession as rc
    >>> seasons = [rc.fit(rc.example(name)) for name in ("central-2008", "central-2009")]
    >>> m = rc.matching_spacing_test(seasons)
    >>> m.df, m.exact, m.pvalue > 0.05
    (5, True, True)
    """
    alpha = check_alpha(alpha)
    if not isinstance(data, Mapping | list | tuple) or len(data) < 2:
        got = f"{len(data)}" if isinstance(data, Mapping | list | tuple) else type(data).__name__
        raise InputError(
            f"Matching spacings need a list of two or more sets; got {got}. For one set, use "
            "spacing_test."
        )
    sets = dict(data) if isinstance(data, Mapping) else dict(enumerate(data))
    labels = list(sets)
    choices = _per_set("teams", teams, labels), _per_set("group", group, labels)
    return _test(gather(list(sets.values()), labels, *choices), labels, ratios, alpha)


def always_exact(size: int, hypothesis: str = "equal") -> bool:
    """Whether `spacing_test` applies to `size` teams and is sure to find the minimum."""
    return 3 <= size <= 20 and make_pattern(hypothesis, 1, size).subspaces <= ALWAYS_EXACT


def _per_set(name: str, given: Any, labels: list[Any]) -> list[Any]:
    if given is None:
        return [None] * len(labels)
    if isinstance(given, Mapping) and set(given) <= set(labels):
        return [given.get(label) for label in labels]
    if isinstance(given, list | tuple) and len(given) == len(labels):
        several = (isinstance(entry, Iterable) and not isinstance(entry, str) for entry in given)
        if name == "group" or all(s or e is None for s, e in zip(several, given, strict=True)):
            return list(given)
    entry = "a list of teams" if name == "teams" else "one team"
    raise InputError(
        f"{name} must hold {entry}, or None, for each of the {len(labels)} sets; got {given!r}."
    )


@dataclass(frozen=True)
class _Law:
    """The statistic over `divisor` is F, or chi-square where there is no `df_error`."""

    name: str
    df: int
    df_error: float | None = None
    divisor: float = 1.0

    @classmethod
    def of(cls, means: Means, df: int) -> _Law:
        if means.df_error is not None:
            return cls("F", df, means.df_error)
        degrees = min(min(a.df, (a.n_resamples or np.inf) - 1) for a in means.allowances)
        if degrees == np.inf:
            return cls("Wald chi-square", df)
        # Only a scale was estimated, or else the whole covariance, as in Hotelling's T-squared.
        whole = any(a.kind in ("sandwich", "bootstrap") for a in means.allowances)
        if whole and degrees < len(means.values) - len(means.names):
            raise NotApplicableError(
                f"A typical team's error rests on about {degrees + 1:.0f} independent clusters or "
                f"games, too few for the covariance of {len(means.values):,} teams.",
                *("Choose fewer with ", Option("teams"), "."),
            )
        left = degrees - (df - 1) * whole
        return cls(f"Wald, against F on {left:,.0f} error df", df, left, df * degrees / left)

    def tail(self, statistic: float) -> float:
        return tail(statistic / self.divisor, self.df, self.df_error)


def _minimum(means: Means, pattern: Pattern) -> Minimum:
    if means.counts is None:
        assert means.covariance is not None
        return minimise(pattern, means.values, means.covariance)
    if not means.df_error:
        raise NotApplicableError(
            "Every sample has one value, so the variance cannot be estimated. Give repeated values."
        )
    if not means.ssr:
        raise NotApplicableError("No sample varies, so there is no error to judge the gaps by.")
    counts = means.counts.reshape(pattern.sets, pattern.size)
    if (counts == counts[:, :1]).all():
        return by_sorting(pattern, means.values, counts[:, 0].astype(float))
    check_size(counts.size)
    return minimise(pattern, means.values, np.diag(1 / means.counts))


def _test(means: Means, labels: list[Any], hypothesis: Any, alpha: float) -> SpacingResult:
    make = contrast_pattern if is_matrix(hypothesis) else make_pattern
    pattern = make(hypothesis, len(labels), len(means.names[0]), means.noun)
    df, df_error = pattern.df, means.df_error
    law = _Law.of(means, df)
    found = _minimum(means, pattern)
    for note in means.notes:
        warn(note)
    scale = 1.0 if df_error is None else df_error / (df * means.ssr)
    low, high = found.low * scale, found.high * scale
    pvalues = law.tail(high), law.tail(low)
    notes = [
        *means.notes,
        *filter(None, dict.fromkeys(a.sentence for a in means.allowances)),
        *_left_out(means, labels),
    ]
    if low < high:
        notes.append(
            f"Too many orderings to search them all: the statistic lies between {low:.6g} "
            f"and {high:.6g}. The lower end is reported, so the p-value is conservative."
        )
    teams, left_out = (tuple(map(tuple, names)) for names in (means.names, means.left_out))
    return SpacingResult(
        statistic=low,
        df=df if df_error is None else (df, df_error),
        pvalue=pvalues[1],
        method=f"{law.name}, {found.how}",
        hypothesis=pattern.name,
        exact=low == high,
        bracket=(low, high),
        pvalue_bracket=pvalues,
        alpha=alpha,
        critical_value=critical(alpha, df, law.df_error) * law.divisor,
        ssh=found.low * means.unit * means.unit,
        ssr=means.ssr * means.unit * means.unit,
        table=_table(means, labels, found.nearest),
        teams=teams if pattern.sets > 1 else teams[0],
        left_out=left_out if pattern.sets > 1 else left_out[0],
        verdict=_verdict(pattern, means.noun, pvalues, alpha),
        notes=tuple(notes),
    )


def _table(means: Means, labels: list[Any], nearest: np.ndarray) -> pd.DataFrame:
    if means.covariance is not None:
        variances = np.diag(means.covariance)
    else:
        assert means.counts is not None
        variances = means.ssr / (means.counts.sum() - len(means.counts)) / means.counts
    of_set = np.repeat(np.arange(len(labels)), len(means.names[0]))
    names = [name for names in means.names for name in names]
    table = pd.DataFrame(
        {
            "set": [labels[i] for i in of_set],
            "estimate": (means.values + means.levels) * means.unit,
            "se": np.sqrt(variances) * means.unit,
            "nearest": (nearest + means.levels) * means.unit,
        },
        pd.Index(names, name="team" if means.counts is None else "sample", tupleize_cols=False),
    )
    return table.iloc[np.lexsort([-means.values, of_set])]


def _left_out(means: Means, labels: list[Any]) -> Iterable[str]:
    noun = "team" if means.counts is None else "sample"
    for label, names in zip(labels, means.left_out, strict=True):
        if names:
            where = f" of set {label!r}" if len(labels) > 1 else ""
            yield (
                f"Left out{where}: {counted(len(names), noun)} not chosen"
                f"{' or in other groups' if means.counts is None else ''} ({listed(names)})."
            )


def _verdict(pattern: Pattern, noun: str, pvalues: tuple[float, float], alpha: float) -> str:
    things = "abilities" if noun == "team" else "means"
    sets = f"{pattern.sets} sets of " if pattern.sets > 1 else ""
    claim = f"the hypothesis that the {sets}{pattern.size:,} {things} {_CLAIMS[pattern.name]}"
    level, (least, most) = f"at the {100 * alpha:g}% level", pvalues
    if most <= alpha:
        return f"The data reject {claim} {_quote(most, least < most, 'at most')}, {level}."
    if least > alpha:
        return f"The data do not reject {claim} {_quote(least, least < most, 'at least')}, {level}."
    return f"Undecided {level}: p lies between {least:.3g} and {most:.3g} for {claim}."


def _quote(pvalue: float, bracketed: bool, side: str) -> str:
    if 0.999 < pvalue < 1 or (bracketed and pvalue == 1):
        return "(p > 0.999)"
    return f"(p {side if bracketed else '='} {pvalue:.3g})"
