"""A leaderboard for each value of a column, such as a season or a category."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from recession.analysis.hints import hints_for
from recession.analysis.leaderboard import (
    Leaderboard,
    hierarchical_if_quick,
    leaderboard_of,
    needs_own_table,
)
from recession.analysis.options import View
from recession.analysis.standings import Standings, standings_of
from recession.errors import InputError, message_of, named
from recession.fitting.fit import fit
from recession.fitting.fitted import Fit
from recession.games.games import Games
from recession.progress import progress
from recession.wording import Words


@dataclass(frozen=True, eq=False)
class Part:
    """One value's fit and its table, which is the fit's own where there is no leaderboard."""

    fit: Fit
    board: Leaderboard | Standings
    hints: Mapping[str, str]


def parts_of(
    games: Games, by: str, model: Mapping[str, Any], view: View, hierarchical: bool
) -> tuple[dict[Any, Part], dict[str, str]]:
    """Each part that can be fitted, and why any other cannot. If none can, that is an error."""
    if not isinstance(by, str):
        raise InputError(Words(named("by"), f" takes the name of one column; got {by!r}."))
    sets, parts, left_out = games.split(by), dict[Any, Part](), dict[str, str]()
    errors = list[InputError]()
    with progress(f"Fitting each {by}", len(sets)) as advance:
        for value, own in sets.items():
            name = f"{by}={value}"
            try:
                parts[value], reasons = _part(own, model, view, hierarchical, len(sets))
            except InputError as error:
                errors.append(error)
                reasons = {"table": message_of(error)}
            left_out |= {f"{name}: {k}": Words(f"{name}: ", why) for k, why in reasons.items()}
            advance(1)
    if not parts:
        raise errors[0]
    return parts, left_out


def _part(
    games: Games, model: Mapping[str, Any], view: View, hierarchical: bool, among: int
) -> tuple[Part, Mapping[str, str]]:
    if view.anchor is not None and view.anchor not in games.teams:
        raise InputError(f"The anchor {view.anchor!r} has no result here.")
    if view.teams is not None:
        present = set(games.teams)
        view = replace(view, teams=tuple(team for team in view.teams if team in present))
        if not view.teams:
            raise InputError("None of the chosen teams has a result here.")
    found, left_out = fit(games, **model), dict[str, str]()
    hierarchical &= not needs_own_table(found, view)
    leading = found if hierarchical and found.penalty is not None else None
    if hierarchical and leading is None:
        leading, left_out = hierarchical_if_quick(found, view)
    if leading is not None:
        return Part(found, leaderboard_of(leading, view), hints_for(found, among)), {}
    standings = standings_of(found, view)
    return Part(found, standings, hints_for(found, among)), {**left_out, **standings.left_out}
