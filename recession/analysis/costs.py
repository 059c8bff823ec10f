"""What a report computes unasked. Limits count work, not seconds, so that a run repeats."""

from recession.analysis.options import View
from recession.existence.diagnosis import existence_of
from recession.fitting.fitted import Fit, model_of
from recession.fitting.lcm import IntervalOptions
from recession.wording import Message, Option

RESAMPLING_SECONDS = 3.5  # As estimated from the sizes of the league.
HIERARCHICAL_SECONDS = 10
TRIADS = 1_000_000
LISTED = 10  # The rows of a long list that get a second bound beside the first.
_TERMS = 1_000_000  # Likelihood terms in the programs of one list of bounds: a few seconds.
_QUOTED_TERMS = 3_000_000
_FEW_CELLS = 3000
_SIGN_WORK = 300_000  # Rows in all the linear programs that find signs: some seconds.
_PROGRAM_ROWS = 500  # The overhead of one linear program, counted in rows.

SLOW_BOUNDS = Message(
    "Some bounds are left out, as they would take long.",
    *("Ask for chosen teams with ", Option("teams"), ", or for all with "),
    *(Option("simultaneous", True), "."),
)


def asked(view: View) -> bool:
    """Whether the user asked for bounds in so many words, and so will wait for them."""
    return view.whole or view.bound_name != "Geyer"


def capped(level: IntervalOptions, view: View) -> IntervalOptions:
    """The same intervals, refused at a low cost unless the user asked for them."""
    return level if asked(view) else level.within(_TERMS)


def slow_to_classify(fit: Fit, contrasts: int) -> bool:
    """Where the win graph does not give a contrast's sign, each takes a linear program."""
    cone = existence_of(fit.diagnosis).cone
    return contrasts * (cone.fixed.size + _PROGRAM_ROWS) > _SIGN_WORK and cone.condensation is None


def slow_to_place(fit: Fit) -> bool:
    """Whether it takes long to tell which teams are above and below the main group."""
    return slow_to_classify(fit, len(existence_of(fit.diagnosis).groups.sizes) - 1)


def slow_to_bound(fit: Fit, teams: int) -> bool:
    """A team's bound to quote is a program over all the cells."""
    return teams * len(model_of(fit).likelihood) > _QUOTED_TERMS


def sweepers(fit: Fit) -> int:
    """How many unbeaten teams, and how many winless ones, a table that is cut still shows."""
    return 4 if len(model_of(fit).likelihood) <= _FEW_CELLS else 2


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"
