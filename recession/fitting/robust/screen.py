"""Finds a column by which votes repeat each other, so that the errors should be clustered."""

import re

import numpy as np

from recession.errors import InputError
from recession.existence.diagnosis import existence_of
from recession.fitting.fitted import Fit, lcm_of, model_of
from recession.fitting.robust.observations import GameObservations
from recession.fitting.robust.sampling import cluster_codes
from recession.fitting.robust.sandwich import design_effect, meat_of, sandwich
from recession.fitting.table import Abilities
from recession.wording import Message, Option, counted

_WORTH_SAYING = 0.2
_EXACT_WIDTH = 1000  # Beyond it the design effect stands in for the whole covariance.
_LEAST_CLUSTERS = 5
_SUSPECT = re.compile(
    "(judge|worker|annotator|rater|voter|user|participant|subject|respondent|reviewer|evaluator"
    "|labell?er|assessor|panell?ist|observer|prompt|question|task|query|instruction|problem"
    "|conversation|session|document|example|item|opening)s?(id|name|idx|index|hash|no|number|text)?"
)


def clustering_ratio(fitted: Fit, column: str) -> float:
    """The median ability's error clustered by a column, over its error as it is.

    It is `nan` where the column cannot serve as a cluster, or no ability has an error.
    """
    model, limit = model_of(fitted), lcm_of(fitted).unpenalised
    try:
        (codes,) = cluster_codes(model.games, column)
    except InputError:
        return np.nan
    groups = existence_of(fitted.diagnosis).groups
    main = groups.members(groups.main)
    if len(main) < 2 or not limit.cone.free.size:
        return np.nan
    data = GameObservations.of(model)
    meat = meat_of(limit, data, [data.of_rows(codes)])
    if meat.design.width > _EXACT_WIDTH:
        return float(np.sqrt(design_effect(limit, meat) / limit.allowance.scale))
    abilities = Abilities.of(fitted.diagnosis, limit, None, "logit", None)
    rows = abilities.contrasts.take(main), abilities.shift
    present = limit.covariance.variances(*rows)
    clustered = sandwich(limit, meat, 1).variances(*rows)[present > 0]
    return float(np.sqrt(np.median(clustered / present[present > 0]))) if clustered.size else np.nan


def cluster_advice(fitted: Fit) -> Message | None:
    """Name the column like a judge, prompt or task that would change the errors most, if much."""
    model = model_of(fitted)
    other = model.rows.other
    if other is None or lcm_of(fitted).allowance.cluster:
        return None
    found = []
    for name in other.columns:
        if name in model.covariates or not _SUSPECT.fullmatch(
            re.sub("[^a-z]", "", str(name).lower())
        ):
            continue
        try:
            size = int(cluster_codes(model.games, name)[0].max()) + 1
        except InputError:
            continue
        if _LEAST_CLUSTERS <= size < model.games.n_games:
            found.append((clustering_ratio(fitted, name), name, size))
    found = [each for each in found if abs(each[0] - 1) > _WORTH_SAYING]
    if not found:
        return None
    ratio, name, size = max(found)
    return Message(
        f"The errors treat all games as independent, but {name!r} has only "
        f"{counted(size, 'value')}. Clustered by it, they would be {ratio:.2g} times as large.",
        *("Use ", Option("cluster", name), "."),
    )
