"""The errors and the warning that this package raises, and checks of common arguments."""

import warnings
from collections.abc import Collection
from numbers import Real
from pathlib import Path
from sys import _getframe

from recession.wording import Either, Message, Part, Words


class RecessionError(Exception):
    """The root of every error raised here.

    Examples
    --------
    >>> import recession as rc
    >>> try:
    ...     rc.example("no such league")
    ... except rc.RecessionError as error:
    ...     print(type(error).__name__)
    InputError
    """

    def __init__(self, cause: str = "", *advice: Part) -> None:
        super().__init__(Message(cause, *advice))


class InputError(RecessionError, ValueError):
    """The data or an argument cannot be used. The message names the cause and the fix."""


class SolverError(RecessionError):
    """A numerical solver failed. A missing maximum likelihood estimate is never this."""


class NotApplicableError(InputError):
    """The data are valid, but too few or of the wrong shape for the procedure."""


class TooLargeError(InputError):
    """The request is past a stated limit. The message names a cheaper one."""


class RecessionWarning(UserWarning):
    """The result stands, but there is something about it that the user should know."""


def message_of(trouble: RecessionError | RecessionWarning) -> Message:
    """The cause and the advice of an error or a warning."""
    return Message(trouble.args[0])


def warn(cause: str, *advice: Part) -> None:
    """Issue a `RecessionWarning` that points at the first caller outside the package."""
    package, frame, level = str(Path(__file__).parent), _getframe(), 1
    while frame.f_back and (
        frame.f_code.co_filename.startswith(package)
        or frame.f_globals.get("__name__") == "functools"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(RecessionWarning(Message(cause, *advice)), stacklevel=level)


def named(option: str) -> Either:
    """An argument as the subject of a sentence."""
    return Either(option, "--" + option.replace("_", "-"))


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of `choices`. `name` is an argument's, or else words."""
    if not isinstance(value, str) or value not in choices:
        subject, known = named(name) if name.isidentifier() else name, ", ".join(map(repr, choices))
        raise InputError(Words(subject, f" must be one of {known}; got {value!r}."))


def check_confidence(confidence_level: float) -> float:
    """Return alpha, one minus a confidence level that lies strictly between 0 and 1."""
    if not isinstance(confidence_level, Real) or not 0 < float(confidence_level) < 1:
        raise InputError(
            f"The confidence level must lie strictly between 0 and 1; got {confidence_level!r}.",
            "For 95%, use 0.95.",
        )
    return 1 - float(confidence_level)
