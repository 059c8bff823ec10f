"""A diagnosis in plain words."""

import numpy as np

from recession.existence.causes import sweeps, unidentified_abilities
from recession.existence.cone import Cone
from recession.existence.groups import Groups
from recession.games.games import NOUNS
from recession.models.model import Model
from recession.wording import counted, listed, number, printable


def explain(model: Model, cone: Cone, groups: Groups) -> list[str]:
    """The verdict with its causes, then the counts, then what is not identified."""
    infinite, unidentified = _coefficient_findings(model, cone)
    if cone.fixed.size:
        causes = "; ".join([*sweeps(model, cone), *infinite]) or (
            f"the abilities{' and the other terms' * bool(model.extra_names)} together can predict "
            "some results perfectly"
        )
        verdict = f"No ordinary maximum likelihood estimate exists: {causes}."
    elif len(groups.sizes) == 1 and not unidentified:
        teams = f"{NOUNS[model.games.kind][1]}s"
        verdict = (
            f"The ordinary maximum likelihood estimate exists, and all {teams} can be compared."
        )
    else:
        verdict = "The ordinary maximum likelihood estimate exists, but it is not unique."
    return [
        verdict,
        _counts(model, cone, groups),
        *unidentified_abilities(model, cone),
        *unidentified,
        *_conventions(model),
    ]


def _counts(model: Model, cone: Cone, groups: Groups) -> str:
    free, game = cone.linearity.free, NOUNS[model.games.kind][0]
    games, (fitted, fixed) = model.pairings.games, model.games_fitted_and_fixed(free)
    text = f"{counted(len(groups.sizes), 'group')}: "
    text += f"{counted(fitted, f'{game} is', f'{game}s are')} fitted"
    if model.davidson and (partly := games[model.possible(free).sum(axis=1) == 2].sum()):
        text += f" ({number(partly)} with one outcome ruled out)"
    if model.games.kind == "rankings" and (places := games[~free].sum()):
        return f"{text}, with {counted(places, 'place')} fixed behind the one ahead."
    if not fixed:
        return f"{text}, none is fixed."
    return f"{text}, {counted(fixed, 'is fixed at its result', 'are fixed at their results')}."


def _coefficient_findings(model: Model, cone: Cone) -> tuple[list[str], list[str]]:
    """Clauses on the infinite coefficients, and sentences on those that are not identified."""
    if not model.extra_names:
        return [], []
    contrasts, n_slopes = model.term_rows, len(model.slopes)
    signs, aliased = cone.signs(contrasts), cone.original_constancy.sees(contrasts)
    infinite, unidentified = [], []
    for k, (name, sign) in enumerate(zip(model.extra_names, signs, strict=True)):
        term = k - n_slopes
        home, draw = model.home and term == 0, term == len(model.term_names)
        title = (
            "home advantage"
            if home
            else "draw coefficient"
            if draw
            else f"coefficient of {printable(name)}"
        )
        if abs(sign) == 1:
            if term < 0:
                cause = f"{printable(name)} helps to predict some results perfectly"
            else:
                cause = _draw_cause(model, sign) if draw else _term_cause(model, term, sign, home)
            infinite.append(
                f"{cause}, so the {title} is {'infinite' if sign > 0 else 'minus infinity'}"
            )
        elif np.isnan(sign):
            if not aliased[k]:
                cause = "the fixed results are explained as well with it high as with it low"
            elif abs(model.likelihood.design.extras[:, [k - len(signs)]]).sum():
                cause = "it cannot be told apart from the abilities and the other terms"
            elif term < 0:
                cause = "it never differs between the sides"
            else:
                cause = "every game was at a neutral venue" if home else "it is 0 in every game"
            unidentified.append(f"The {title} is not identified: {cause}.")
    return infinite, unidentified


def _term_cause(model: Model, k: int, sign: float, home: bool) -> str:
    favoured = np.sign(model.pairings.terms[:, k]) * sign
    wins, draws, losses = model.counts.T
    name = "" if home else printable(model.term_names[k])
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
    if model.strengths is not None and model.slopes and (own := model.strengths.own):
        has = "has an ability of its own" if len(own) == 1 else "have abilities of their own"
        notes.append(f"For lack of team covariates, {listed(own)} {has}.")
    if (rankings := model.rows.rankings) is not None:
        tied = np.unique(rankings.event[(rankings.places[1] > 1) & np.isfinite(rankings.ranks)])
        if times := model.present.first_wins[tied].sum():
            rule = "read as unranked" if model.ties == "drop" else "each chosen from the same field"
            notes.append(
                f"{counted(times, 'ranking has', 'rankings have')} a tie, whose items are {rule}."
            )
    if draws := model.present.draws.sum() if model.games.n_draws else 0:
        treatment = {
            "half": "counted as half a win for each side",
            "drop": "left out",
            "davidson": "fitted as a third outcome (Davidson's model)",
        }[model.ties]
        notes.append(f"{counted(draws, 'draw is', 'draws are')} {treatment}.")
    if model.present is not model.rows:
        absent = model.games.n_games - model.present.games.sum()
        game = NOUNS[model.games.kind][0]
        notes.append(f"Left out {counted(round(absent, 6), game)} with a weight of 0.")
    return notes
