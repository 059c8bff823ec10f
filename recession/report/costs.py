"""What a report computes unasked. Limits count work, not seconds, so that a run repeats."""

from recession.limit.fit import Fit
from recession.limit.limiting import Level
from recession.report.choices import View

_TERMS = 1_000_000  # Likelihood terms in the programs of one list of bounds: a few seconds.
_PLACING_WORK = 300_000  # Rows over all the linear programs that place groups: some seconds.
_PROGRAM_ROWS = 500  # The overhead of one linear program, counted in rows.

SLOW_BOUNDS = (
    "Some bounds are left out, as they would take long. Ask for chosen teams with --team, or "
    "for all with --all."
)


def capped(level: Level, view: View) -> Level:
    """The same intervals, refused at a low cost unless the user asked for them."""
    asked = view.everything or view.teams is not None or view.bound_name != "Geyer"
    return level if asked else level.within(_TERMS)


def slow_to_place(fit: Fit) -> bool:
    """Whether it takes long to tell which teams are above and below the main group."""
    cone = fit.diagnosis._cone
    work = len(fit.diagnosis._groups.sizes) * (cone.fixed.size + _PROGRAM_ROWS)
    return work > _PLACING_WORK and cone.order is None
