"""Two spellings of one team, shown by the rows of a team log that would mirror each other."""

from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from recession.games.cells import text
from recession.io.layouts.log import Log, Mirror
from recession.io.layouts.names import fold
from recession.io.request import say
from recession.io.sheet import combined
from recession.wording import Option, listed

_MOST_MATCHES = 5_000_000
_MOST_NAMES = 2_500
_SMALL = 2_000


def spellings_shown(log: Log) -> dict[str, Any]:
    """For each name whose games are all another's, seen from the other side, that other name."""
    occasion, teams = log.columns("event", "date", "round")[:1], log.reading.teams[0]
    request = log.reader.request
    if teams.lineups is not None or request.repeats == "keep" or not len(log.at):
        return {}
    if not (occasion or log.of_teams) or np.equal(*teams.on_side).all() or log.in_turn:
        return {}
    small = len(log.at) <= _SMALL
    # With no sign yet of a log, either most opponents are spelled in another way or it is none.
    unsigned = not log.of_teams and Mirror.of(log.sample, occasion).matched < 0.1
    if unsigned and not (small and np.isin(log.second, log.first).mean() < 0.75):
        return {}
    sources = [_votes] * bool(occasion or log.scored) + [_look_alike] * small
    for votes in (source(log, occasion) for source in sources):
        enough = len(votes) and votes["rows"].min() >= 3 * unsigned
        if enough and Mirror.of(_merged(log, votes), occasion).matched >= 0.8:
            break
    else:
        return {}
    # An id or a score says more than a date, and a known opponent more than either.
    weight = 8 if log.columns("event") else 3 if log.scored else len(occasion)
    proved = votes["rows"] * weight >= np.where(votes["sure"], 2, 6)
    merges, doubts = (
        {text(teams.labels[a]): teams.labels[b] for a, b in some[["old", "new"]].to_numpy()}
        for some in (votes[proved], votes[~proved])
    )
    told = listed((f"{old!r} is {text(new)!r}" for old, new in (merges or doubts).items()), 12)
    if merges:
        request.note(f"The rows that mirror each other show that {told}.")
    else:
        request.warn(
            f"Some games count twice if {told}.", say("If so, give {}.", Option("rename", doubts))
        )
    return merges


def _merged(log: Log, votes: pd.DataFrame) -> Log:
    mapped = np.arange(len(log.reading.teams[0].labels))
    mapped[votes["old"]] = votes["new"]
    return replace(log, first=mapped[log.first], second=mapped[log.second])


def _keys(log: Log, occasion: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's occasion and result, then those of its mirror; and which rows have no mirror."""
    both = replace(log, at=np.tile(log.at, 2))
    key = combined(both.codes(*occasion), both.view(np.arange(len(both.at)) >= len(log.at)))
    sides = np.append(log.first, log.second), np.append(log.second, log.first)
    whole, turned = np.split(combined(key, *sides), 2)
    return key, ~np.isin(whole, turned)


def _look_alike(log: Log, occasion: list[str]) -> pd.DataFrame:
    """Where the rows fit several merges: opponents named like a team, whose rows mirror theirs."""
    labels = log.reading.teams[0].labels
    strays, own = np.setdiff1d(log.second, log.first), np.unique(log.first)
    found = []
    if len(strays) * len(own) <= _MOST_NAMES and not log.reading.teams[0].are_ids:
        names = {fold(text(labels[i])[:60]): i for i in own.tolist()}
        for old in strays.tolist():
            near = get_close_matches(fold(text(labels[old])[:60]), names, 1, 0.5)
            found += [(old, names[n]) for n in near if names[n] not in log.first[log.second == old]]
    votes = pd.DataFrame(found, columns=["old", "new"], dtype=int)
    mirrored = ~_keys(_merged(log, votes), occasion)[1]
    rows, games = (np.bincount(log.second, w)[votes["old"]] for w in (mirrored, None))
    return votes.assign(rows=rows, sure=True)[(rows >= 0.8 * games) & (rows > 1)]


def _votes(log: Log, occasion: list[str]) -> pd.DataFrame:
    """The merges that would give rows without a mirror one.

    `rows` counts those rows, and `sure` says that in some of them the other team was the same.
    """
    key, lone = _keys(log, occasion)
    mine, theirs = np.split(key, 2)
    if np.bincount(theirs[lone], minlength=len(key))[mine[lone]].sum() > _MOST_MATCHES:
        lone[:] = False
    stray = ~np.isin(log.second, log.first)
    asked = {"key": mine, "team": log.first, "old": log.second, "row": log.at, "stray": stray}
    offered = {"key": theirs, "new": log.first, "against": log.second, "lost": stray}
    met = pd.DataFrame(asked)[lone].merge(pd.DataFrame(offered)[lone], on="key")
    met["sure"] = met["against"] == met["team"]
    met = met[(met["sure"] | (met["stray"] & met["lost"])) & (met["new"] != met["team"])]
    grouped = met[met["new"] != met["old"]].groupby(["old", "new"], as_index=False)
    votes = grouped.agg(rows=("row", "nunique"), sure=("sure", "any"))
    # The name that goes is the one whose games are all accounted for; if both, the opponent's.
    games = np.bincount(np.append(log.first, log.second))
    old, new = (votes["rows"].to_numpy() >= 0.8 * games[votes[side]] for side in ("old", "new"))
    votes.loc[~old, ["old", "new"]] = votes.loc[~old, ["new", "old"]].to_numpy()
    votes = votes[old | new]
    votes = votes[votes["rows"] == votes.groupby("old")["rows"].transform("max")]
    return votes[~votes["old"].duplicated(keep=False) & ~votes["new"].isin(votes["old"])]
