"""Two spellings of one team, shown by the rows of a team log that would mirror each other."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from recession.games.cells import text
from recession.io.layouts.log import Log, Mirror
from recession.io.request import say
from recession.io.sheet import combined
from recession.wording import Option, listed

_MOST_MATCHES = 5_000_000


def spellings_shown(log: Log) -> dict[str, Any]:
    """For each name whose games are all another's, seen from the other side, that other name."""
    occasion, teams = log.columns("event", "date", "round")[:1], log.reading.teams[0]
    request = log.reader.request
    if teams.lineups is not None or request.repeats == "keep" or not len(log.at):
        return {}
    if not (occasion or (log.of_teams and log.scored)) or np.equal(*teams.on_side).all():
        return {}
    if not log.of_teams and (log.in_turn or Mirror.of(log.sample, occasion).matched < 0.1):
        return {}
    votes = _votes(log, occasion)
    mapped = np.arange(len(teams.labels))
    mapped[votes["old"]] = votes["new"]
    merged = replace(log, first=mapped[log.first], second=mapped[log.second])
    if votes.empty or Mirror.of(merged, occasion).matched < 0.8:
        return {}
    # An id or a score says more than a date, and a known opponent more than either.
    strength = votes["rows"] * (8 if log.columns("event") else 3 if log.scored else 1)
    proved = strength >= np.where(votes["sure"], 2, 6)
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


def _votes(log: Log, occasion: list[str]) -> pd.DataFrame:
    """The merges that would give rows without a mirror one.

    `rows` counts those rows, and `sure` says that in some of them the other team was the same.
    """
    both = replace(log, at=np.tile(log.at, 2))
    key = combined(both.codes(*occasion), both.view(np.arange(len(both.at)) >= len(log.at)))
    sides = np.append(log.first, log.second), np.append(log.second, log.first)
    whole, turned = np.split(combined(key, *sides), 2)
    lone, (mine, theirs) = ~np.isin(whole, turned), np.split(key, 2)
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
    games = np.bincount(sides[0])
    old, new = (votes["rows"].to_numpy() >= 0.8 * games[votes[side]] for side in ("old", "new"))
    votes.loc[~old, ["old", "new"]] = votes.loc[~old, ["new", "old"]].to_numpy()
    votes = votes[old | new]
    votes = votes[votes["rows"] == votes.groupby("old")["rows"].transform("max")]
    return votes[~votes["old"].duplicated(keep=False) & ~votes["new"].isin(votes["old"])]
