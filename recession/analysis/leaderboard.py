"""One table of all teams: a finite ability for each, and what the likelihood alone says of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from recession.analysis import costs
from recession.analysis.options import View
from recession.analysis.standings import Centre, places, positions, quasi_errors
from recession.errors import SolverError, TooLargeError, message_of
from recession.fitting.fitted import Fit, hierarchical_of, lcm_of, model_of, unpenalised_of
from recession.fitting.hierarchy.cost import seconds
from recession.fitting.table import Abilities
from recession.wording import Message, Option, Words

_OWN = ["team", "place", "wins", "draws", "losses", "ability", "se", "low", "high", "prior_only"]
_SLOW = Message(
    "The maximum likelihood estimates or bounds of some teams are left out, as they would take "
    "long.",
    *("Ask for chosen teams with ", Option("teams"), "."),
)


def hierarchical_if_quick(fit: Fit, view: View) -> tuple[Fit | None, dict[str, str]]:
    """The hierarchical fit of the same model, or else why there is none."""
    if fit.penalty != "auto" and not view.everything:
        needed = seconds(model_of(fit))
        if needed > costs.HIERARCHICAL_SECONDS:
            reason = Message(
                "The hierarchical fit is left out, as it would take about "
                f"{costs.duration(needed)}.",
                *("Ask for it with ", Option("penalty", "auto"), "."),
            )
            return None, {"hierarchical": reason}
    try:
        return hierarchical_of(fit), {}
    except TooLargeError as error:
        return None, {
            "hierarchical": Words("The hierarchical fit is left out. ", message_of(error))
        }


@dataclass(frozen=True, eq=False)
class Leaderboard:
    """`own` has the abilities of `fit`, hierarchical or with the user's penalty, best first.

    Bounds take time, so `rows` finds them as needed.
    """

    fit: Fit
    view: View
    centre: Centre
    own: pd.DataFrame
    _bounds: dict[int, float] = field(default_factory=dict)
    _failures: list[str] = field(default_factory=list)

    @property
    def has_estimates(self) -> bool:
        """Whether the likelihood alone has a scale that is not one arbitrary team's."""
        size = model_of(self.fit).n_teams
        return len(self.centre.members) > 1 or self.view.anchor is not None or size == 2

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.rows(np.arange(len(self.own)))

    def sweepers(self, after: int) -> np.ndarray:
        """Past some row, the few with most results among those who never lost or never won."""
        wins, draws, losses = (self.own[k].to_numpy()[after:] for k in ("wins", "draws", "losses"))
        most = costs.sweepers(self.fit)
        records = [wins * (losses + draws == 0), losses * (wins + draws == 0)]
        leaders = [
            np.argsort(-each, kind="stable")[: min(most, (each > 0).sum())] for each in records
        ]
        return after + np.sort(np.concatenate(leaders))

    def rows(self, chosen: np.ndarray) -> pd.DataFrame:
        """Some rows of `own`, with `position`, `mle`, and beside an infinite one its `bound`.

        What would take long is missing: a whole row of these, or only the bound.
        """
        rows, view, plain = self.own.iloc[chosen], self.view, unpenalised_of(self.fit)
        teams, groups = model_of(plain).index.labels.get_indexer(rows["team"]), self.centre.members
        rows = rows.assign(position=None, mle=np.nan, bound=np.nan)
        known = np.ones(len(teams), dtype=bool)
        if not view.whole and costs.slow_to_classify(plain, (~np.isin(teams, groups)).sum()):
            known = np.isin(teams, groups)
        origin = groups if view.anchor is None else np.array([self.centre.reference])
        values = Abilities(plain.diagnosis, lcm_of(plain), teams[known], origin, "logit").values
        rows.loc[known, "position"] = positions(values)
        rows.loc[known, "mle"] = view.origin + view.unit * values
        if self.has_estimates:
            self._find_bounds(plain, teams[np.isinf(rows["mle"])])
            rows["bound"] = [self._bounds.get(team, np.nan) for team in teams.tolist()]
        return rows

    def _find_bounds(self, plain: Fit, teams: np.ndarray) -> None:
        teams, labels = np.setdiff1d(teams, list(self._bounds)), model_of(plain).index.labels
        if not teams.size or (not self.view.whole and costs.slow_to_bound(plain, len(teams))):
            return
        try:
            found = plain.abilities(
                self.view.confidence_level,
                simultaneous="teams",
                teams=labels[teams],
                **self.view.placing,
            )
        except TooLargeError:
            return
        except SolverError as error:
            if self.view.teams is not None:
                raise
            # Nobody asked for these bounds, so their failure is told and the table is kept.
            self._failures.append(message_of(error))
            return
        ends = np.where(found["ability"] > 0, found["low"], found["high"])
        self._bounds.update(zip(labels.get_indexer(found.index).tolist(), ends, strict=True))

    def left_out(self, rows: pd.DataFrame) -> Mapping[str, str]:
        """From some of the `rows`."""
        missing = rows["position"].isna() | (np.isinf(rows["mle"]) & rows["bound"].isna())
        if not (self.has_estimates and missing.any()):
            return {}
        if self._failures:
            failure = Words("A solver failed, so some bounds are missing. ", self._failures[0])
            return {
                "leaderboard": Message(failure, "Ask for single teams with ", Option("teams"), ".")
            }
        return {"leaderboard": _SLOW}


def leaderboard_of(fit: Fit, view: View) -> Leaderboard:
    found = fit.abilities(view.confidence_level, teams=view.teams, **view.placing)
    everyone = fit.ratings("logit")
    ranks = places(everyone.to_numpy()).set_axis(everyone.index).astype("Int64")
    own = found.assign(
        place=ranks.iloc[ranks.index.get_indexer(found.index)].array,
        prior_only=found.get("prior_only", False),
    )
    own = own.rename_axis(columns=None).reset_index()[_OWN]
    own.attrs = {}
    if view.quasi:
        own["quasi_se"] = quasi_errors(fit, view, own["team"])
    return Leaderboard(fit, view, Centre.of(fit, view.anchor), own)


def needs_own_table(fit: Fit, view: View) -> bool:
    """Whether rank ranges, intervals or errors were asked for that no leaderboard has."""
    errors = fit.errors
    weighed = errors.cluster or errors.weights is not None or errors.half_life is not None
    unused = errors.kind == "bootstrap" or (errors.kind == "sandwich" and not weighed)
    return view.ranks or view.bound_name != "Geyer" or (unused and fit.penalty is None)


def from_all(fit: Fit) -> bool:
    """Whether a fit's origin is the mean of all teams, as the main group is too small a part."""
    centre = Abilities.of(fit.diagnosis, lcm_of(fit), (), "logit", None).centre
    return len(centre) > len(fit.diagnosis.main_group)
