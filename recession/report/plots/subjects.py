"""Finding the result that a picture draws inside whatever the user passed."""

from typing import Any

from recession.analysis.results import Analysis
from recession.errors import InputError, NotApplicableError
from recession.existence.diagnosis import Diagnosis
from recession.fitting.fitted import Fit, lcm_of
from recession.games.games import Games
from recession.inference.goodness.departure_result import Departure
from recession.inference.goodness.result import Subtractivity
from recession.inference.spacing.ordered import SpacingResult
from recession.wording import counted

_PARTS: dict[type, str] = {
    Subtractivity: "subtractivity",
    Departure: "departure",
    SpacingResult: "spacing",
}


def fit_in(result: Any) -> Fit | None:
    """A Fit itself, or that of an Analysis."""
    found = result if isinstance(result, Fit) else getattr(result, "fit", None)
    return found if isinstance(found, Fit) else None


def diagnosis_of(result: Any, plot: str) -> Diagnosis:
    if isinstance(result, Diagnosis):
        return result
    if (fit := fit_in(result)) is None:
        raise wrong_kind(result, plot, "a Diagnosis, a Fit or an Analysis", "fit(games)")
    return fit.diagnosis


def part_of(result: Any, plot: str, kinds: str, call: str, *types: type) -> Any:
    """A result of one of `types`, or the first such that an Analysis holds."""
    if isinstance(result, types):
        return result
    if not isinstance(result, Analysis):
        raise wrong_kind(result, plot, kinds, call)
    names = [_PARTS[kind] for kind in types]
    for name in names:
        if (part := getattr(result, name)) is not None:
            return part
    raise NotApplicableError(
        f"plot.{plot} draws {kinds}, and this analysis holds none.", result.left_out[names[0]]
    )


def wrong_kind(result: Any, plot: str, kinds: str, call: str) -> InputError:
    got = "the games themselves" if isinstance(result, Games) else type(result).__name__
    return InputError(f"plot.{plot} draws {kinds}, but got {got}. Pass it recession.{call}.")


def penalty_note(result: Any) -> str:
    """For pictures of the games themselves, which a penalised fit does not change."""
    fit = fit_in(result)
    if fit is None or fit.penalty is None:
        return ""
    return f"The fit's {lcm_of(fit).label} plays no part in this picture."


def scope_notes(test: Any) -> list[str]:
    """That a test left teams out, and what it did about a penalty."""
    several = getattr(test, "hypothesis", "").startswith("matching")
    absent = sum(map(len, test.left_out)) if several else len(test.left_out)
    notes = [f"The test leaves out {counted(absent, 'team')}."] if absent else []
    return notes + [note for note in test.notes if "penalty" in note]
