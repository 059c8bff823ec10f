"""`read`: from a file or a frame to `Games`."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from recession.data.games import Games
from recession.data.labels import encode
from recession.data.rows import Rows
from recession.data.table import read_table
from recession.errors import InputError

_SCORES = ("first", "second", "first_score", "second_score")
_LAYOUTS = (
    dict(zip(_SCORES, ("team1", "team2", "score1", "score2"), strict=True)),
    dict(zip(_SCORES, ("home_team", "away_team", "home_score", "away_score"), strict=True)),
    dict(zip(_SCORES, ("HomeTeam", "AwayTeam", "FTHG", "FTAG"), strict=True)),
    {"winner": "winner", "loser": "loser"},
    {"winner": "winner_name", "loser": "loser_name"},
)


def read(source: Any, columns: Mapping[str, str] | None = None, where: Iterable[str] = ()) -> Games:
    """Read results from a CSV file or a pandas frame."""
    frame = read_table(source, where)
    roles = columns or next((r for r in _LAYOUTS if set(r.values()) <= set(frame)), None)
    if roles is None:
        raise InputError("No layout fits these columns. Name them with `columns`.")
    if "winner" in roles:
        games = Games.from_results(frame[roles["winner"]], frame[roles["loser"]])
        return Games(games.teams, games._rows, games._skipped, roles)
    teams, first, second = encode(frame[roles["first"]], frame[roles["second"]])
    lead = (
        frame[roles["first_score"]].astype(float) - frame[roles["second_score"]].astype(float)
    ).to_numpy()
    home = np.ones(len(frame), np.int8)
    if "neutral" in frame:
        home[frame["neutral"].astype(str).isin(["1", "TRUE"]).to_numpy()] = 0
    rows = Rows(
        first, second, 1.0 * (lead > 0), 1.0 * (lead < 0), 1.0 * (lead == 0), home, other=frame
    )
    return Games(teams, rows, (), roles)
