"""`traits_test`: Sen's MANOVA and ANCOVA for paired comparisons on several traits."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from recession import arguments
from recession.display import Block, Displayed
from recession.errors import InputError, TooLargeError, check_choice, warn
from recession.existence.diagnosis import existence_of
from recession.existence.explain import explain
from recession.fitting.fit import fit
from recession.fitting.fitted import Fit
from recession.inference.spacing.level import check_alpha, tail
from recession.inference.traits.flips import Buckets, exact_pvalues, pair_laws, sampled_pvalues
from recession.inference.traits.judgements import Judgements, read_judgements
from recession.inference.traits.scores import (
    Form,
    PairDesign,
    check_association,
    efficiencies,
    products,
)
from recession.numerics.threads import one_thread
from recession.results import TestResult, sealed
from recession.wording import Option, counted, listed

# Outcomes to enumerate: unasked, about a tenth of a second's worth; on request, several seconds'.
_MOST_OUTCOMES = {"auto": 2**17, "exact": 2**23}


@dataclass(frozen=True, repr=False)
class ConditionalTest(TestResult):
    """A `TestResult` whose `pvalue` is conditional, with the chi-square one beside it.

    Attributes
    ----------
    statistic, df, pvalue, method
        As in `TestResult`.
    asymptotic_pvalue : float
        From the chi-square law on `df`.

    Examples
    --------
    >>> import recession as rc
    >>> plan = {"taste": [0.3, 0, -0.3], "colour": [0, 0, 0]}
    >>> panel = rc.traits.simulate(plan, 0.5, 40, rng=0)
    >>> t = rc.traits_test(panel, primary="taste", concomitant="colour", rng=0)
    >>> t.ancova.df, round(t.ancova.asymptotic_pvalue, 3)
    (2, 0.008)
    """

    asymptotic_pvalue: float

    def _blocks(self) -> Iterable[Block]:
        for block in super()._blocks():
            yield f"{block}; chi-square p = {self.asymptotic_pvalue:.4g}"


@sealed
@dataclass(frozen=True, eq=False, repr=False)
class TraitsResult(Displayed):
    """Tests that the items are alike on several traits. Made by `traits_test`.

    Attributes
    ----------
    manova : ConditionalTest
        All traits together, Sen's (4.15).
    primary, concomitant : ConditionalTest
        Each kind of trait alone, (4.19). `concomitant` is None where there is no such trait.
    ancova : ConditionalTest or None
        The primary traits, adjusted for the concomitant ones, (4.23).
    single : mapping
        Each trait's own test, (2.22).
    concomitant_differs : bool
        Whether `concomitant` rejects at the level `alpha`, against the ANCOVA's assumption.
    primary_differs : bool
        The verdict: whether the items differ on the primary traits, at the level `alpha`.
    association : DataFrame
        The mean product of two traits' scores, (4.11). With ties the diagonal is below 1.
    efficiency : float
        Pitman's, of the ANCOVA over the primary test, 1 or more: the inverse of (2.35), and for
        several primary traits the least over all alternatives, (4.29).
    efficiency_range : pair of floats
        The least and the greatest. They are equal for one primary trait.
    scores : DataFrame
        The statistics T of (4.13), by item and trait; high where an item is preferred.
    fits : mapping
        A `Fit` for each trait, with its diagnosis. A tie counts as half a win.
    primary_traits, concomitant_traits, teams : tuple
        The traits, and the items that were compared.
    n_comparisons : int
    skipped : DataFrame
        The input rows that were left out: `row` and `reason`.
    alpha : float
    verdict : str
        The conclusions at the level `alpha`, in plain words.
    notes : tuple of str
        What was left out, and any caution.

    Examples
    --------
    >>> import recession as rc
    >>> plan = {"taste": [0.3, 0, -0.3], "colour": [0, 0, 0]}
    >>> panel = rc.traits.simulate(plan, 0.5, 40, rng=0)
    >>> t = rc.traits_test(panel, primary="taste", concomitant="colour", rng=0)
    >>> t.primary_differs, t.concomitant_differs
    (True, False)
    """

    manova: ConditionalTest
    primary: ConditionalTest
    concomitant: ConditionalTest | None
    ancova: ConditionalTest | None
    single: Mapping[Hashable, ConditionalTest]
    concomitant_differs: bool
    primary_differs: bool
    association: pd.DataFrame
    efficiency: float
    efficiency_range: tuple[float, float]
    scores: pd.DataFrame
    fits: Mapping[Hashable, Fit]
    primary_traits: tuple[Hashable, ...]
    concomitant_traits: tuple[Hashable, ...]
    teams: tuple[Hashable, ...]
    n_comparisons: int
    skipped: pd.DataFrame
    alpha: float
    verdict: str
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each test: `statistic`, `df`, `pvalue`, `asymptotic_pvalue` and `method`."""
        tests = {
            name: getattr(self, name) for name in ("manova", "primary", "concomitant", "ancova")
        }
        tests |= {f"{trait} alone": test for trait, test in self.single.items()}
        rows = {name: vars(test) for name, test in tests.items() if test is not None}
        columns = ["statistic", "df", "pvalue", "asymptotic_pvalue", "method"]
        return pd.DataFrame.from_dict(rows, orient="index")[columns].rename_axis("test")

    def _blocks(self) -> Iterable[Block]:
        yield (
            f"{counted(self.n_comparisons, 'comparison')} of {counted(len(self.teams), 'item')} "
            f"on {counted(len(self.single), 'trait')}"
        )
        yield self.verdict
        yield self.table
        if self.ancova is not None:
            ends = " to ".join(dict.fromkeys(f"{end:.3g}" for end in self.efficiency_range))
            yield f"Efficiency of the ANCOVA over the primary test, under its assumption: {ends}."
        if len(self.single) > 1:
            yield "Association of the traits:"
            yield self.association
        yield from self.notes


@one_thread
def traits_test(
    frame: Any,
    first: Hashable | None = None,
    second: Hashable | None = None,
    primary: Iterable[Hashable] | Hashable = (),
    concomitant: Iterable[Hashable] | Hashable = (),
    n_resamples: int = 9999,
    rng: Any = None,
    *,
    pair: Hashable | None = None,
    count: Hashable | None = None,
    labels: Mapping[Any, str] | None = None,
    where: Iterable[str] | str = (),
    method: str = "auto",
    alpha: float = 0.05,
) -> TraitsResult:
    """Test whether items differ, where each comparison is judged on several traits.

    The tests are those of Sen (1994), "Paired comparisons for multiple characteristics: an ANOCOVA
    approach", extended to ties and to pairs that never met. They need no estimate of ability, so
    they run even where a trait's does not exist. The ANCOVA assumes that the items are alike on the
    concomitant traits; a warning says where the data reject that.

    Parameters
    ----------
    frame : data frame, path or open file
        A row for each comparison. A trait's cell holds the preferred item's name, a side ("first",
        "left", "a" or an item column's name), +1 for the first item and -1 for the second, or a
        tie word such as "same". A row with a blank trait is left out, with a warning.
    first, second : column names
        The two items. Usual names, such as "a" and "b", are found without them.
    primary, concomitant : column names
        The traits of interest, and any to adjust for.
    n_resamples : int
        Samples from the conditional law, where it is too large to enumerate.
    rng : seed or numpy.random.Generator, optional
        For those samples.
    pair : column name, optional
        In place of `first` and `second`, one column that holds both, as in "A,B" or "A vs B".
    count : column name, optional
        How many comparisons each row stands for.
    labels : mapping, optional
        The meaning of other cells: "first", "second", "tie" or "skip".
    where : strings
        Filters, as for `read`.
    method : "auto", "exact" or "sampled"
        How to find conditional p-values. "auto" enumerates up to 131,072 outcomes.
    alpha : float
        The level of `verdict` and of the warning.

    Returns
    -------
    TraitsResult

    Raises
    ------
    InputError
        If a column is missing, or a cell names neither item and is no known word.
    NotApplicableError
        If some traits determine one another, or one is always a tie.
    TooLargeError
        Past 3,000 items, or too many outcomes for the method "exact".

    Notes
    -----
    The verdict rests on the ANCOVA, unless the concomitant test rejects. It then rests on the
    primary test, which was chosen by the data: so one of those two p-values must also be below
    ``alpha ** 2 / 2``, which keeps the verdict's error rate at `alpha`.

    References
    ----------
    P. K. Sen (1994). Paired comparisons for multiple characteristics: an ANOCOVA approach.
    Institute of Statistics Mimeo Series 2325, University of North Carolina.

    Examples
    --------
    >>> import recession as rc
    >>> tasting = {
    ...     "a": ["old"] * 8,
    ...     "b": ["new"] * 8,
    ...     "taste": ["new"] * 7 + ["same"],
    ...     "colour": ["new", "old", "new", "old", "same", "new", "old", "old"],
    ... }
    >>> t = rc.traits_test(tasting, primary="taste", concomitant="colour")
    >>> round(t.primary.statistic, 3), round(t.primary.pvalue, 6)
    (7.0, 0.015625)
    """
    alpha, generator = check_alpha(alpha), arguments.generator(rng)
    check_choice("method", method, ("auto", "exact", "sampled"))
    n_resamples = arguments.check_whole("n_resamples", n_resamples, 1)
    primary, concomitant = as_names(primary), as_names(concomitant)
    if not primary:
        raise InputError("Name at least one primary trait: a column that says which item won.")
    data = read_judgements(
        frame, (first, second, pair), primary + concomitant, count, labels, where
    )
    association = (data.scores.T * data.counts) @ data.scores / data.counts.sum()
    check_association(association, data.traits)
    design, pairs, scores = _orient(data)
    sums = [np.bincount(pairs, column * data.counts) for column in scores.T]
    totals = design.incidence @ np.column_stack(sums)
    everything, split = range(len(data.traits)), len(primary)
    main, others = everything[:split], everything[split:]
    wanted = [(everything, range(0)), (main, range(0))]
    wanted += [(range(i, i + 1), range(0)) for i in everything]
    wanted += [(others, range(0)), (main, others)] if others else []
    forms = {key: Form.of(association, *key) for key in wanted}
    buckets = Buckets.of(pairs, scores, data.counts)
    found = _run(design, buckets, totals, list(forms.values()), method, n_resamples, generator)
    tests = dict(zip(forms, found, strict=True))
    alone, adjusted = (tests.get(key) for key in ((others, range(0)), (main, others)))
    adjusted = adjusted if others else None
    differs = alone is not None and alone.pvalue <= alpha
    fits = {trait: fit(data.games(i)) for i, trait in enumerate(data.traits)}
    verdict = _verdict(
        data.traits[:split], data.traits[split:], tests[wanted[1]], alone, adjusted, alpha
    )
    if differs:
        warn(verdict[-1])
    traits = pd.Index(data.traits, name="trait", tupleize_cols=False)
    efficiency = efficiencies(association, split) if others else (1.0, 1.0)
    return TraitsResult(
        manova=tests[wanted[0]],
        primary=tests[wanted[1]],
        concomitant=alone,
        ancova=adjusted,
        single={trait: tests[wanted[2 + i]] for i, trait in enumerate(data.traits)},
        concomitant_differs=differs,
        primary_differs=_differs(tests[wanted[1]], alone, adjusted, alpha),
        association=pd.DataFrame(association, traits, traits.rename(None)),
        efficiency=efficiency[0],
        efficiency_range=efficiency,
        scores=pd.DataFrame(totals, pd.Index(data.items, name="team", tupleize_cols=False), traits),
        fits=fits,
        primary_traits=data.traits[:split],
        concomitant_traits=data.traits[split:],
        teams=data.items,
        n_comparisons=int(data.counts.sum()),
        skipped=pd.DataFrame(data.skipped, columns=["row", "reason"]),
        alpha=alpha,
        verdict=" ".join(verdict),
        notes=(*data.notes, *_remarks(len(data.items) - design.rank, fits)),
    )


def as_names(given: Any) -> list[Any]:
    """One name or several, as a list."""
    if given is None:
        return []
    return [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)


def _orient(data: Judgements) -> tuple[PairDesign, np.ndarray, np.ndarray]:
    """The design, each row's pair, and its scores for the pair's earlier item."""
    size = len(data.items)
    low, high = np.sort(np.array([data.first, data.second], np.int64), axis=0)
    keys, pairs = np.unique(low * size + high, return_inverse=True)
    design = PairDesign.of(size, keys // size, keys % size, np.bincount(pairs, data.counts))
    return design, pairs, np.where((data.first == low)[:, None], data.scores, -data.scores)


def _run(
    design: PairDesign,
    buckets: Buckets,
    totals: np.ndarray,
    forms: list[Form],
    method: str,
    n_resamples: int,
    generator: np.random.Generator,
) -> list[ConditionalTest]:
    """Enumerate for each set of traits that allows it. One set of samples serves the rest."""
    squares = products(design.standardise(totals))
    observed = [float(form(squares)) for form in forms]
    found: dict[int, tuple[float, str]] = {}
    for traits in dict.fromkeys(form.traits for form in forms if method != "sampled"):
        laws = pair_laws(buckets.only(traits), _MOST_OUTCOMES[method])
        if laws is None and method == "exact":
            raise TooLargeError(
                f"The conditional law has more than {_MOST_OUTCOMES[method]:,} outcomes, too many "
                "to enumerate.",
                *("Use ", Option("method", "auto"), ", which samples from it."),
            )
        if laws is not None:
            at = [i for i, form in enumerate(forms) if form.traits == traits]
            pvalues = exact_pvalues(design, laws, [forms[i] for i in at], [observed[i] for i in at])
            found |= {i: (p, "conditional, exact") for i, p in zip(at, pvalues, strict=True)}
    at = [i for i in range(len(forms)) if i not in found]
    if at:
        chosen = [forms[i] for i in at], [observed[i] for i in at]
        sampled = sampled_pvalues(design, buckets, *chosen, n_resamples, generator)
        how = f"conditional, {counted(n_resamples, 'sample')}"
        found |= {i: (p, how) for i, p in zip(at, sampled, strict=True)}
    return [
        ConditionalTest(
            x, form.df(design), float(found[i][0]), found[i][1], tail(x, form.df(design))
        )
        for i, (form, x) in enumerate(zip(forms, observed, strict=True))
    ]


def _differs(
    plain: ConditionalTest,
    alone: ConditionalTest | None,
    adjusted: ConditionalTest | None,
    alpha: float,
) -> bool:
    """Where all items are alike, the ANCOVA errs with the chance ``alpha * (1 - alpha)``.

    That leaves ``alpha ** 2`` for the primary test, which tends to reject together with the
    concomitant one. Where the concomitant traits plainly differ, it keeps its whole level.
    """
    if alone is None or adjusted is None:
        return plain.pvalue <= alpha
    if alone.pvalue > alpha:
        return adjusted.pvalue <= alpha
    return plain.pvalue <= alpha and min(plain.pvalue, alone.pvalue) <= alpha**2 / 2


def _verdict(
    primary: Sequence[Hashable],
    concomitant: Sequence[Hashable],
    plain: ConditionalTest,
    alone: ConditionalTest | None,
    adjusted: ConditionalTest | None,
    alpha: float,
) -> list[str]:
    """The sentences of the verdict. Where the ANCOVA's assumption fails, the last says so."""
    differs = _differs(plain, alone, adjusted, alpha)
    finding = "the items differ" if differs else "no difference between items is shown"
    names, level = listed(primary), f"At the {100 * alpha:g}% level"
    kind = "traits" if len(concomitant) > 1 else "trait"
    echo = ", which may only echo a chance difference in the concomitant " + kind
    doubt = echo * (plain.pvalue <= alpha and not differs)
    unadjusted = f"{level}, {finding} in {names} (p = {plain.pvalue:.3g}{doubt})."
    if alone is None or adjusted is None:
        return [unadjusted]
    if alone.pvalue <= alpha:
        return [
            unadjusted,
            f"The items differ in the concomitant {kind} "
            f"{listed(concomitant)} (p = {alone.pvalue:.3g}), but the ANCOVA assumes that "
            "they do not: it can hide or invent a difference, so it is not used.",
        ]
    return [
        f"{level}, {finding} in {names}, adjusted for {listed(concomitant)} "
        f"(ANCOVA p = {adjusted.pvalue:.3g}; unadjusted p = {plain.pvalue:.3g})."
    ]


def _remarks(components: int, fits: Mapping[Hashable, Fit]) -> Iterable[str]:
    if components > 1:
        yield (
            f"The items fall into {components:,} sets that were never compared with each other, so "
            "the tests see only differences within a set."
        )
    for trait, each in fits.items():
        if not each.diagnosis.mle_exists:
            found = existence_of(each.diagnosis)
            cause = explain(found.model, found.cone, found.groups)[0]
            yield f"Trait {trait!r}: {cause} Its fit is the limiting model; the tests still hold."
