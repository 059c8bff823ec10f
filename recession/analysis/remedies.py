"""A diagnosis with its check, what would mend the data, and how the season went."""

from dataclasses import dataclass

import pandas as pd

from recession.existence.diagnosis import Diagnosis, existence_of


@dataclass(frozen=True, eq=False)
class Review:
    """`teams` has each team's group and record. What is None was not asked for."""

    diagnosis: Diagnosis
    verified: bool
    teams: pd.DataFrame
    repair: pd.DataFrame | None
    fragile_games: pd.DataFrame | None
    timeline: pd.DataFrame | None
    estimable_from: pd.Timestamp | None


def review(
    found: Diagnosis, *, repair: bool = False, fragile: bool = False, timeline: bool = False
) -> Review:
    return Review(
        found,
        found.verify(),
        _records(found),
        found.repair() if repair else None,
        found.fragile_games() if fragile else None,
        found.timeline() if timeline else None,
        found.estimable_from() if timeline else None,
    )


def _records(diagnosis: Diagnosis) -> pd.DataFrame:
    """By group, and then by wins less losses."""
    groups, model = existence_of(diagnosis).groups, existence_of(diagnosis).model
    wins, draws, losses = model.records.T
    places = {"team": model.index.labels, "group": groups.of_team}
    frame = pd.DataFrame(places).assign(
        level=groups.levels[groups.of_team],
        wins=wins,
        draws=draws,
        losses=losses,
        net=losses - wins,
    )
    return frame.sort_values(["group", "net"], kind="stable").drop(columns="net")
