"""What a spacing test starts from: the means of samples, or abilities with their covariance."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError, NotApplicableError
from recession.existence.diagnosis import existence_of
from recession.fitting.covariance import Allowance
from recession.fitting.fit import fit
from recession.fitting.fitted import Fit, lcm_of, model_of
from recession.fitting.matches import match
from recession.games.games import Games, index_of
from recession.games.labels import nearest_names
from recession.inference.spacing.search import check_size
from recession.wording import Option, Words, counted, listed


@dataclass(frozen=True, eq=False)
class Means:
    """Estimates in sets of one size, set after set, each set centred at zero.

    Samples have `counts` and an error sum of squares, in units of `unit`; abilities have a
    `covariance`.
    """

    names: list[list[Hashable]]
    values: np.ndarray
    levels: np.ndarray  # What was taken off each value to centre its set.
    left_out: list[list[Hashable]]
    notes: tuple[str, ...] = ()
    counts: np.ndarray | None = None
    ssr: float = np.nan
    unit: float = 1.0
    covariance: np.ndarray | None = None
    allowances: tuple[Allowance, ...] = ()  # Of the fits that gave the covariance.

    @property
    def noun(self) -> str:
        return "team" if self.counts is None else "mean"

    @property
    def df_error(self) -> int | None:
        return None if self.counts is None else int(self.counts.sum()) - len(self.counts)


def gather(data: Sequence[Any], labels: Sequence[Any], teams: Sequence, groups: Sequence) -> Means:
    """The estimates of each set. `labels` names the sets in messages."""
    for each in data:
        if not isinstance(each, Fit | Games | Mapping):
            raise InputError(
                "The data must be a Fit, Games, or samples such as {'a': [1.1, 0.9], 'b': [1.4]}; "
                f"got {type(each).__name__}. For a frame of games, pass rc.read(frame); with a "
                "column for each sample, {name: frame[name] for name in frame.columns}; with a row "
                "for each value, frame.groupby(name)[value].apply(list).to_dict() in pandas."
            )
    samples = [isinstance(each, Mapping) for each in data]
    if not any(samples):
        return _from_fits(_fitted(data), labels, teams, groups)
    if not all(samples):
        raise InputError("The sets mix samples and fits, which share no scale. Give one kind.")
    if any(group is not None for group in groups):
        raise InputError(
            Words(Option("group"), " picks a group of a Fit."),
            *("To choose among samples, use ", Option("teams"), "."),
        )
    if any(a is b for i, a in enumerate(data) for b in data[:i]):
        _check_apart([(id(each), _chosen(each, t)) for each, t in zip(data, teams, strict=True)])
    return _from_samples(data, labels, teams)


def _check_sizes(sizes: list[int], labels: Sequence[Any], noun: str) -> None:
    for label, size in zip(labels, sizes, strict=True):
        if size != sizes[0]:
            raise NotApplicableError(
                f"Spacings can match only in sets of one size, but set {labels[0]!r} has "
                f"{counted(sizes[0], noun)} and set {label!r} has {size:,}.",
                *("Choose as many from each with ", Option("teams"), "."),
            )


def _check_apart(sets: list[tuple[int, list[Hashable]]]) -> None:
    """Refuse two sets from one source that share a member."""
    seen = set()
    for source, names in sets:
        for name in names:
            if (source, name) in seen:
                raise InputError(
                    f"{name!r} is in two sets taken from the same data.",
                    *("Give each set members of its own with ", Option("teams")),
                    ", or give different data.",
                )
            seen.add((source, name))


def _chosen(samples: Mapping, wanted: Any) -> list[Hashable]:
    if wanted is None:
        return list(samples)
    names = [wanted] if isinstance(wanted, str) or not isinstance(wanted, Iterable) else [*wanted]
    for name in names:
        if not isinstance(name, Hashable) or name not in samples:
            nearest = nearest_names(name, samples) or samples
            raise InputError(f"There is no sample {name!r}. Try {listed(map(repr, nearest), 10)}.")
    return list(dict.fromkeys(names))


def _sample(name: Hashable, given: Any) -> np.ndarray:
    if isinstance(given, str | bytes | Mapping) or getattr(given, "ndim", 1) > 1:
        raise InputError(
            f"The sample {name!r} must be a flat list of numbers; got {type(given).__name__}."
        )
    several = isinstance(given, Iterable) and getattr(given, "ndim", 1) > 0
    given = given.to_pylist() if hasattr(given, "to_pylist") else given
    cells = np.fromiter(given if several else [given], object)
    if not len(cells):
        raise InputError(f"The sample {name!r} is empty. Give it a value or leave it out.")
    values = np.asarray(pd.to_numeric(cells, errors="coerce"))
    good = np.isfinite(values) & np.isreal(values)
    if not good.all():
        at = int(good.argmin())
        shown = cells[at].item() if isinstance(cells[at], np.generic) else cells[at]
        raise InputError(
            f"The sample {name!r} has {shown!r} at position {at}, which must be a finite number. "
            "Fill it in or remove it."
        )
    return values.real.astype(float)


def _from_samples(data: Sequence[Mapping], labels: Sequence[Any], teams: Sequence) -> Means:
    names = [_chosen(samples, wanted) for samples, wanted in zip(data, teams, strict=True)]
    _check_sizes([len(chosen) for chosen in names], labels, "mean")
    if not names[0]:
        raise InputError("There are no samples. Give a name and a list of numbers for each.")
    sets = list(zip(data, names, strict=True))
    samples = [_sample(name, each[name]) for each, chosen in sets for name in chosen]
    # A power of two rescales without rounding, and keeps the squares of any data in range.
    unit = float(np.ldexp(1.0, np.frexp(max(np.abs(s).max() for s in samples))[1] - 1))
    samples = [sample / unit for sample in samples]
    means = np.array([sample.mean() for sample in samples])
    levels = np.repeat(means.reshape(len(data), -1).mean(axis=1), len(names[0]))
    return Means(
        names,
        means - levels,
        levels,
        [_others(each, chosen) for each, chosen in sets],
        counts=np.array([len(sample) for sample in samples]),
        # Measured from its first value, a constant sample has exactly no variance.
        ssr=float(sum(np.var(sample - sample[0]) * len(sample) for sample in samples)),
        unit=unit,
    )


def _others(everyone: Iterable[Hashable], chosen: list[Hashable]) -> list[Hashable]:
    used = set(chosen)
    return [name for name in everyone if name not in used]


def _fitted(data: Sequence[Fit | Games]) -> list[Fit]:
    """A fit for each set, and one and the same wherever the games are the same."""
    known: dict[int, Fit] = {}
    fits = []
    for each in data:
        games = each if isinstance(each, Games) else each.diagnosis.games
        own = fit(each) if isinstance(each, Games) else each
        first = known.setdefault(id(games), own)
        if model_of(own).slopes:
            model_of(own).require_pairs("A test of spacing needs a free ability for each team")
        if _options(first) != _options(own):
            raise InputError(
                "Two sets come from different models of the same games, so their covariance is "
                "unknown. Take both from one fit."
            )
        fits.append(first)
    return fits


def _options(fitted: Fit) -> tuple[Any, ...]:
    found, errors = fitted.diagnosis, lcm_of(fitted).unpenalised.allowance
    model = found.ties, found.home, found.covariates
    return *model, errors.kind, errors.cluster, errors.weights, errors.half_life


def members(fitted: Fit, teams: Any = None, group: Any = None) -> np.ndarray:
    """The positions of the chosen teams, of the group of one team, or of the main group."""
    games, groups = fitted.diagnosis.games, existence_of(fitted.diagnosis).groups
    if teams is None:
        return groups.members(
            groups.main if group is None else groups.of_team[index_of(games).locate(group)]
        )
    if group is not None:
        raise InputError(Words("Give ", Option("teams"), " or ", Option("group"), ", not both."))
    chosen = index_of(games).locate_all(teams)
    if not len(chosen):
        raise InputError(
            Words(Option("teams"), " is empty."),
            "Name the teams, or leave it out for the main group.",
        )
    apart = chosen[groups.of_team[chosen] != groups.of_team[chosen[0]]]
    if apart.size:
        raise NotApplicableError(_why_apart(fitted, games.teams[chosen[0]], games.teams[apart[0]]))
    return chosen


def _why_apart(fitted: Fit, a: Hashable, b: Hashable) -> str:
    gap = lcm_of(fitted).unpenalised.values(match(model_of(fitted), a, b))[0]
    if np.isnan(gap):
        reason = "the results do not say which is stronger, so the gap is not identified"
    else:
        upper, lower = (a, b) if gap > 0 else (b, a)
        reason = (
            f"the likelihood keeps rising as {upper!r} moves further above {lower!r}, so the gap "
            "is infinite"
        )
    return (
        f"{a!r} and {b!r} are in different groups and have no finite spacing: {reason}. "
        "Choose teams of one group."
    )


def _from_fits(fits: list[Fit], labels: Sequence[Any], teams: Sequence, groups: Sequence) -> Means:
    notes = [
        f"The fit carries a {lcm_of(each).label}, which would shrink the gaps; the test uses the "
        "unpenalised limiting model."
        for each in fits
        if each.penalty is not None
    ]
    plain = {id(f): replace(f, penalty=None, _limit=lcm_of(f).unpenalised) for f in fits}
    fits = [plain[id(each)] for each in fits]
    chosen = [members(*choice) for choice in zip(fits, teams, groups, strict=True)]
    sets = list(zip(fits, chosen, strict=True))
    for (each, own), wanted, group in zip(sets, teams, groups, strict=True):
        if wanted is None and len(own) < (3 if len(fits) == 1 else 2):
            which = "main group" if group is None else f"group of {group!r}"
            beyond = len(each.diagnosis.games.teams) > len(own)
            raise NotApplicableError(
                f"The {which} has only {counted(len(own), 'team')}, too few for a test of spacing"
                f"{'; teams of different groups have no finite spacing' if beyond else ''}."
            )
    _check_sizes([len(own) for own in chosen], labels, "team")
    names = [[each.diagnosis.games.teams[i] for i in own] for each, own in sets]
    _check_apart([(id(each), own) for each, own in zip(fits, names, strict=True)])
    size, everyone = len(chosen[0]), np.concatenate(chosen)
    check_size(len(everyone))
    covariance = np.zeros((len(everyone), len(everyone)))
    for each in plain.values():
        at = np.flatnonzero(np.repeat([each is other for other in fits], size))
        covariance[np.ix_(at, at)] = _joint_covariance(each, everyone[at])
    # Centre each set, along the rows and then the columns.
    blocks = covariance.reshape(len(fits), size, len(fits), size)
    blocks -= blocks.mean(axis=1, keepdims=True)
    blocks -= blocks.mean(axis=3, keepdims=True)
    values = np.array([model_of(each).abilities(lcm_of(each).estimate)[own] for each, own in sets])
    used = {
        id(f): [n for g, own in zip(fits, names, strict=True) if g is f for n in own] for f in fits
    }
    return Means(
        names,
        (values - values.mean(axis=1, keepdims=True)).ravel(),
        np.zeros(values.size),
        [_others(each.diagnosis.games.teams, used[id(each)]) for each in fits],
        tuple(dict.fromkeys(notes)),
        covariance=covariance,
        allowances=tuple(lcm_of(each).allowance for each in plain.values()),
    )


def _joint_covariance(fitted: Fit, teams: np.ndarray) -> np.ndarray:
    """A covariance that is right for any contrasts within groups, even of different groups."""
    of_team = existence_of(fitted.diagnosis).groups.of_team[teams]
    _, leaders, which = np.unique(of_team, return_index=True, return_inverse=True)
    spokes = model_of(fitted).advantage(teams, teams[leaders[which]])
    return lcm_of(fitted).covariance.matrix(spokes)
