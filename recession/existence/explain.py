"""A diagnosis in plain words."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from recession.existence import graph
from recession.numerics.design import Design
from recession.wording import counted, listed, number, printable

if TYPE_CHECKING:
    from recession.existence.cone import Cone
    from recession.existence.groups import Groups
    from recession.models.model import Model

_NAMED = 3  # Teams or groups named for each cause.


def explain(model: Model, cone: Cone, groups: Groups) -> list[str]:
    """The verdict with its causes, then the counts, then what is not identified."""
    infinite, unidentified = _coefficient_findings(model, cone)
    if cone.fixed.size:
        causes = "; ".join([*_sweeps(model, cone), *infinite]) or (
            "the abilities and the other terms together can predict some results perfectly"
        )
        verdict = f"No ordinary maximum likelihood estimate exists: {causes}."
    elif len(groups.sizes) == 1 and not unidentified:
        verdict = "The ordinary maximum likelihood estimate exists, and all teams can be compared."
    else:
        verdict = "The ordinary maximum likelihood estimate exists, but it is not unique."
    return [
        verdict,
        _counts(model, cone, groups),
        *_never_met(model, cone),
        *unidentified,
        *_conventions(model),
    ]


def _counts(model: Model, cone: Cone, groups: Groups) -> str:
    games, free = model.pairings.games, model.free_pairings(cone.linearity.free)
    fitted, fixed = games[free].sum(), games[~free].sum()
    text = (
        f"{counted(len(groups.sizes), 'group')}: {counted(fitted, 'game is', 'games are')} fitted"
    )
    if model.davidson and (
        partly := games[model.possible(cone.linearity.free).sum(axis=1) == 2].sum()
    ):
        text += f" ({number(partly)} with one outcome ruled out)"
    if not fixed:
        return f"{text}, none is fixed."
    return f"{text}, {counted(fixed, 'is fixed at its result', 'are fixed at their results')}."


def _sweeps(model: Model, cone: Cone) -> list[str]:
    """The tops and bottoms of the win graph: those who never lost, and those who never won."""
    design, side, labels = (
        cone.likelihood.design,
        cone.likelihood.family.side,
        cone.linearity.components,
    )
    labels = graph.components(design, side) if labels is None else labels
    across = np.flatnonzero(labels[design.first] != labels[design.second])
    order = graph.Condensation.between_components(labels, design.take(across), side[across])
    sizes = np.bincount(labels)
    tops, bottoms = (
        np.setdiff1d(order.uppers, order.lowers),
        np.setdiff1d(order.lowers, order.uppers),
    )
    findings = []
    wins, _, losses = model.records.T
    for ends, alone, together, exceptions in (
        (tops, "never lost", "lost to", losses),
        (bottoms, "never won", "beat", wins),
    ):
        teams = np.flatnonzero(np.isin(labels, ends[sizes[ends] == 1]))
        if teams.size:
            findings.append(_lone_teams(model, teams, alone))
        # That the largest group is at one end only restates that somebody else is at the other.
        sets = [end for end in ends[sizes[ends] > 1] if end != sizes.argmax()]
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
    names = [printable(model.games.teams[team]) for team in teams[:_NAMED]]
    records = [
        f"{number(wins)}-{number(losses)}"
        + (f", {counted(draws, 'draw')} dropped" if draws else "")
        for wins, draws, losses in model.records[teams[:_NAMED]]
    ]
    if len(teams) == 1:
        return f"{names[0]} {what} ({records[0]})"
    named = listed(f"{name} ({record})" for name, record in zip(names, records, strict=True))
    return (
        f"{named} {what}"
        if len(teams) <= _NAMED
        else f"{len(teams):,} teams {what}, among them {named}"
    )


def _never_met(model: Model, cone: Cone) -> list[str]:
    labels = cone.original_constancy.labels
    sizes = np.bincount(labels)
    if len(sizes) == 1:
        return []
    largest = np.argsort(-sizes, kind="stable")[:_NAMED]
    leagues = [listed(model.index.labels[labels == league], 4) for league in largest]
    more = [f"and {len(sizes) - _NAMED:,} more"] if len(sizes) > _NAMED else []
    met = (
        "never met in a game with a winner"
        if model.ties == "drop" and model.games.n_draws
        else "never met"
    )
    return [
        f"The teams fall into {len(sizes):,} sets that {met}, even through other teams "
        f"({'; '.join(leagues + more)}). Differences between the sets are not identified."
    ]


def _coefficient_findings(model: Model, cone: Cone) -> tuple[list[str], list[str]]:
    """Clauses on the infinite coefficients, and sentences on those that are not identified."""
    if not model.extra_names:
        return [], []
    contrasts = Design.of_extras(np.eye(len(model.extra_names)), model.n_teams)
    signs, aliased = cone.signs(contrasts), cone.original_constancy.sees(contrasts)
    infinite, unidentified = [], []
    for k, (name, sign) in enumerate(zip(model.extra_names, signs, strict=True)):
        home, draw = model.home and k == 0, k == model.pairings.terms.shape[1]
        title = (
            "home advantage"
            if home
            else "draw coefficient"
            if draw
            else f"coefficient of {printable(name)}"
        )
        if abs(sign) == 1:
            cause = _draw_cause(model, sign) if draw else _term_cause(model, k, sign, home)
            infinite.append(
                f"{cause}, so the {title} is {'infinite' if sign > 0 else 'minus infinity'}"
            )
        elif np.isnan(sign):
            if not aliased[k]:
                cause = "the fixed results are explained as well with it high as with it low"
            elif model.likelihood.design.extras[:, k].any():
                cause = "it cannot be told apart from the abilities and the other terms"
            else:
                cause = "every game was at a neutral venue" if home else "it is 0 in every game"
            unidentified.append(f"The {title} is not identified: {cause}.")
    return infinite, unidentified


def _term_cause(model: Model, k: int, sign: float, home: bool) -> str:
    favoured = np.sign(model.pairings.terms[:, k]) * sign
    wins, draws, losses = model.counts.T
    name = "" if home else printable(model.extra_names[k])
    who = (
        f"the {'home' if sign > 0 else 'away'} side"
        if home
        else f"the side with the {'higher' if sign > 0 else 'lower'} {name}"
    )
    if losses[favoured > 0].any() or wins[favoured < 0].any():
        return f"once the teams' abilities are allowed for, no result goes against {who}"
    if draws[favoured != 0].any():
        return f"{who} never lost"
    rest = (
        ""
        if favoured.all()
        else " outside neutral venues"
        if home
        else f" in which {name} was not 0"
    )
    return f"{who} won every game{rest}"


def _draw_cause(model: Model, sign: float) -> str:
    if sign < 0:
        return "no game was drawn"
    if not model.counts[:, [0, 2]].any():
        return "every game was drawn"
    return "there were draws, yet no win was an upset"


def _conventions(model: Model) -> list[str]:
    notes = [model.rows.home_note] if model.home and model.rows.home_note else []
    if draws := model.games.n_draws:
        treatment = {
            "half": "counted as half a win for each side",
            "drop": "left out",
            "davidson": "fitted as a third outcome (Davidson's model)",
        }[model.ties]
        notes.append(f"{counted(draws, 'draw is', 'draws are')} {treatment}.")
    return notes
