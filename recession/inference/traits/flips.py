"""The conditional law (4.9), in which each comparison's whole vector of scores may change sign."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import qr
from scipy.special import gammaln

from recession.inference.traits.scores import Form, PairDesign, products
from recession.progress import progress

_BATCH_ENTRIES = 1_000_000
# An outcome this close to the observed statistic is a tie with it, and ties count against it.
_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Buckets:
    """The comparisons of each pair, counted by their vector of scores up to its sign."""

    pair: np.ndarray  # Rising.
    vectors: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, pair: np.ndarray, scores: np.ndarray, counts: np.ndarray) -> Buckets:
        leading = scores[np.arange(len(scores)), (scores != 0).argmax(axis=1)]
        rows = np.column_stack([pair, scores * leading[:, None]])[leading != 0]
        distinct, totals = _merge(rows, counts[leading != 0])
        return cls(distinct[:, 0], distinct[:, 1:], totals.astype(np.int64))

    def only(self, traits: Sequence[int]) -> Buckets:
        """As seen by a statistic that looks at some traits alone: fewer and fuller buckets."""
        seen = np.isin(np.arange(self.vectors.shape[1]), traits)
        return Buckets.of(self.pair, self.vectors * seen, self.counts)


def _merge(rows: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows, sorted, and the total weight of each."""
    order = np.lexsort(rows.T[::-1])
    rows = rows[order]
    starts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))
    return rows[starts], np.add.reduceat(weights[order], starts)


PairLaw = tuple[int, np.ndarray, np.ndarray]  # A pair, its possible summed scores, their chances.


def pair_laws(buckets: Buckets, most: int) -> list[PairLaw] | None:
    """The law of each pair's summed scores; None where they combine in more than `most` ways."""
    pairs = np.unique(buckets.pair)
    # A pair with n comparisons that are not all ties has at least n + 1 sums.
    if np.log1p(np.bincount(buckets.pair, buckets.counts)).sum() > np.log(most + 0.5):
        return None
    laws, width = [], buckets.vectors.shape[1]
    for pair in pairs:
        sums, chances = np.zeros((1, width), np.int64), np.ones(1)
        own = buckets.pair == pair
        for vector, count in zip(buckets.vectors[own], buckets.counts[own], strict=True):
            if len(sums) * (count + 1) > 4 * most:
                return None
            heads = np.arange(count + 1)
            logs = gammaln(count + 1) - gammaln(heads + 1) - gammaln(count - heads + 1)
            binomial = np.exp(logs - logs.max())
            sums = (sums[:, None] + np.outer(2 * heads - count, vector)).reshape(-1, width)
            sums, chances = _merge(sums, np.outer(chances, binomial / binomial.sum()).ravel())
            if len(sums) > most:
                return None
        most //= len(sums)
        laws.append((int(pair), sums, chances))
    return laws


def exact_pvalues(
    design: PairDesign, laws: list[PairLaw], forms: Sequence[Form], observed: Sequence[float]
) -> np.ndarray:
    """The chance of each statistic or a greater."""
    shape = tuple(len(chances) for _, _, chances in laws)
    outcomes, width = int(np.prod(shape)), laws[0][1].shape[1]
    # At most a few dozen pairs vary, so their scores span few dimensions however many items.
    loadings = design.standardise(design.incidence[:, [pair for pair, _, _ in laws]].toarray())
    loadings = qr(loadings, mode="economic")[1]
    tails = np.zeros(len(forms))
    for batch in _batches(outcomes, width * max(len(laws), width), "Enumerating"):
        picks = np.unravel_index(np.arange(batch.start, batch.stop), shape)
        sums = np.stack([law[1][pick] for law, pick in zip(laws, picks, strict=True)])
        chances = np.prod([law[2][pick] for law, pick in zip(laws, picks, strict=True)], axis=0)
        tails += _reached(np.tensordot(loadings, sums, 1), forms, observed) @ chances
    return np.minimum(tails, 1.0)


def sampled_pvalues(
    design: PairDesign,
    buckets: Buckets,
    forms: Sequence[Form],
    observed: Sequence[float],
    n_resamples: int,
    generator: np.random.Generator,
) -> np.ndarray:
    """Monte Carlo p-values that count the data as one sample, so they are valid at any size."""
    order = np.argsort(buckets.counts, kind="stable")
    counts, (items, width) = (
        buckets.counts[order],
        (design.incidence.shape[0], buckets.vectors.shape[1]),
    )
    spread = design.incidence[:, buckets.pair[order]]
    to_scores = sparse.vstack([spread * column for column in buckets.vectors[order].T]).tocsr()
    reached = np.zeros(len(forms))
    for batch in _batches(n_resamples, len(counts) + width * max(items, width), "Resampling"):
        flips = 2.0 * _heads(counts, len(batch), generator) - counts[:, None]
        totals = np.moveaxis((to_scores @ flips).reshape(width, items, -1), 0, -1)
        reached += _reached(design.standardise(totals), forms, observed).sum(axis=1)
    return (reached + 1) / (n_resamples + 1)


def _heads(counts: np.ndarray, size: int, generator: np.random.Generator) -> np.ndarray:
    """Fair binomial draws for rising counts. Counting random bits is several times faster."""
    few = int(np.searchsorted(counts, 16, side="right"))
    masks = ((1 << counts[:few, None]) - 1).astype(np.uint16)
    bits = generator.integers(0, 1 << 16, (few, size), np.uint16) & masks
    rest = generator.binomial(counts[few:, None], 0.5, (len(counts) - few, size))
    return np.concatenate([np.bitwise_count(bits), rest], dtype=float)


def _reached(
    standardised: np.ndarray, forms: Sequence[Form], observed: Sequence[float]
) -> np.ndarray:
    squares = products(standardised)
    return np.array(
        [form(squares) >= x - _TIE * (1 + x) for form, x in zip(forms, observed, strict=True)]
    )


def _batches(total: int, entries: int, description: str) -> Iterator[range]:
    size = max(_BATCH_ENTRIES // entries, 16)
    with progress(description, total) as advance:
        for start in range(0, total, size):
            batch = range(start, min(start + size, total))
            yield batch
            advance(len(batch))
