"""About how long a hierarchical fit takes, from the sizes of the model alone."""

import numpy as np

from recession.fitting.hierarchy.normal import DENSE_LIMIT
from recession.models.model import Model
from recession.numerics.choices import Choices
from recession.numerics.information import DENSE_INVERSE_LIMIT

_STEPS = 25  # Revisions of the factors, over all spreads.


def seconds(model: Model) -> float:
    """For the fit and one table of all teams, on one core. It may be off by a factor of 3."""
    cells, width = model.likelihood, float(model.n_teams + len(model.extra_names))
    rows = nodes = float(len(cells))
    if isinstance(cells.family, Choices):
        lengths = np.bincount(cells.family.events).astype(float)
        rows = lengths @ (lengths + 1) / 2
        nodes = 3 * rows
    terms = 2 + cells.design.n_extras
    if not cells.design.n_teams:
        terms = 2 + cells.design.extras.nnz / max(len(cells), 1)
    step = 3e-7 * nodes + 1e-8 * rows * terms**2
    step += 5e-11 * width**3 if width <= DENSE_LIMIT else 2e-7 * rows * terms
    return float(_STEPS * step + 5e-11 * width**3 * (width <= DENSE_INVERSE_LIMIT))
