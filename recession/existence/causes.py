"""Why results are fixed, and why abilities are not identified: the teams' part of a verdict."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from recession.existence.cone import Cone
from recession.existence.groups import comparable_sets, win_order
from recession.games.games import NOUNS
from recession.models.model import Model
from recession.wording import counted, listed, number, printable

_NAMED = 3  # Teams or groups named for each cause.
# For a team at the top and at the bottom: what it did alone, and what it never did to outsiders.
_OF_GAMES = ("never lost", "lost to"), ("never won", "beat")
_OF_RANKINGS = ("always came first", "finished behind"), ("always came last", "finished ahead of")


def sweeps(model: Model, cone: Cone) -> list[str]:
    """Those who never lost and those who never won, alone or as a set, as clauses."""
    wins, draws, losses = model.records.T
    tops, bottoms = _OF_RANKINGS if model.games.kind == "rankings" else _OF_GAMES
    if model.strengths is not None:
        # A perfect record fixes results only for a team whose ability can move on its own.
        own = np.zeros(model.n_teams, dtype=bool)
        own[model.index.locate_all(model.strengths.own)] = True
        own &= (draws == 0) | (model.ties == "drop")
        perfect = [
            np.flatnonzero(own & (a > 0) & (b == 0)) for a, b in ((wins, losses), (losses, wins))
        ]
        ends = zip(perfect, (tops[0], bottoms[0]), strict=True)
        return [_lone_teams(model, teams, what) for teams, what in ends if teams.size]
    labels, order = win_order(cone)
    sizes, findings = np.bincount(labels), []
    for outer, (alone, together), exceptions in (
        (np.setdiff1d(order.uppers, order.lowers), tops, losses),
        (np.setdiff1d(order.lowers, order.uppers), bottoms, wins),
    ):
        teams = np.flatnonzero(np.isin(labels, outer[sizes[outer] == 1]))
        if teams.size:
            findings.append(_lone_teams(model, teams, alone))
        # That the largest group is at one end only restates that somebody else is at the other.
        sets = [end for end in outer[sizes[outer] > 1] if end != sizes.argmax()]
        for end in sets[:_NAMED]:
            names = listed(model.index.labels[labels == end])
            if exceptions[labels == end].any():
                findings.append(f"{names} never {together} anyone but each other")
            else:
                findings.append(f"{names} {alone}, and drew only with each other")
        if len(sets) > _NAMED:
            findings.append(f"the same holds for {counted(len(sets) - _NAMED, 'more group')}")
    return findings


def _lone_teams(model: Model, teams: np.ndarray, what: str) -> str:
    teams = teams[np.argsort(-model.records[teams][:, [0, 2]].sum(axis=1), kind="stable")]
    if (rankings := model.rows.rankings) is not None:
        if model.records[teams, 0].any() or np.isfinite(rankings.ranks).all():
            names = listed(model.index.labels[teams])
            return f"{names} {what}"
        return f"{listed(model.index.labels[teams])} never finished ahead of anyone"
    names_of = [printable(model.games.teams[team]) for team in teams[:_NAMED]]
    records = [
        f"{number(wins)}-{number(losses)}"
        + (f", {counted(draws, 'draw')} dropped" if draws else "")
        for wins, draws, losses in model.records[teams[:_NAMED]]
    ]
    if len(teams) == 1:
        return f"{names_of[0]} {what} ({records[0]})"
    named = listed(f"{name} ({record})" for name, record in zip(names_of, records, strict=True))
    if len(teams) <= _NAMED:
        return f"{named} {what}"
    return f"{counted(len(teams), NOUNS[model.games.kind][1])} {what}, among them {named}"


def unidentified_abilities(model: Model, cone: Cone) -> list[str]:
    """Sentences on the differences that the schedule cannot show, whatever the results."""
    if model.strengths is None:
        return _never_met(model, cone.original_constancy.labels)
    sets = comparable_sets(model, cone.original_constancy)
    if not sets.any():
        return []
    outside = sets != np.bincount(sets).argmax()
    findings, partnered = [], np.zeros(model.n_teams, dtype=bool)
    if not model.slopes:
        met = model.between_teams(model.pairings.games, model.pairings.games)
        leagues = csgraph.connected_components(met, directed=False)[1]
        partners = _never_apart(model, sparse.csc_array(cone.likelihood.design.extras))
        findings += _never_met(model, leagues) + _partners_sentence(model, partners)
        outside &= leagues == np.bincount(leagues).argmax()
        partnered[[player for each in partners for player in each]] = True
    if (rest := np.flatnonzero(outside & ~partnered)).size:
        abilities = "ability" if len(rest) == 1 else "abilities"
        findings.append(
            f"The games are too few to set apart the {abilities} of "
            f"{listed(model.index.labels[rest])}, whatever the results."
        )
    return findings


def _never_met(model: Model, labels: np.ndarray) -> list[str]:
    sizes = np.bincount(labels)
    if len(sizes) == 1:
        return []
    largest = np.argsort(-sizes, kind="stable")[:_NAMED]
    leagues = [listed(model.index.labels[labels == league], 4) for league in largest]
    more = [f"and {len(sizes) - _NAMED:,} more"] if len(sizes) > _NAMED else []
    decided = " in a game with a winner" if model.ties == "drop" and model.games.n_draws else ""
    teams = f"{NOUNS[model.games.kind][1]}s"
    return [
        f"The {teams} fall into {len(sizes):,} sets that never met{decided}, even through other "
        f"{teams} ({'; '.join(leagues + more)}). Differences between the sets are not identified."
    ]


def _never_apart(model: Model, columns: sparse.csc_array) -> list[list[int]]:
    """The sets of players whose columns of the design are equal, those with most games first."""
    alike: dict[bytes, list[int]] = {}
    columns.sort_indices()
    for player in range(model.n_teams):
        own = slice(*columns.indptr[player : player + 2])
        if own.stop > own.start:
            key = columns.indices[own].tobytes() + columns.data[own].tobytes()
            alike.setdefault(key, []).append(player)
    partners = [players for players in alike.values() if len(players) > 1]
    return sorted(partners, key=lambda players: -model.records[players[0]].sum())


def _partners_sentence(model: Model, partners: list[list[int]]) -> list[str]:
    if not partners:
        return []
    names = [listed(model.index.labels[players]) for players in partners[:_NAMED]]
    if len(partners) == 1:
        return [f"{names[0]} never played apart, so the games bear only on their sum."]
    more = [f"and {len(partners) - _NAMED:,} more"] if len(partners) > _NAMED else []
    return [
        f"{len(partners):,} sets of partners never played apart ({'; '.join(names + more)}), so "
        "the games bear only on the sum of each."
    ]
