"""Runs a command: results to standard output, notes to standard error, and the exit code."""

import sys
import warnings
from collections.abc import Iterable
from types import SimpleNamespace

import typer

from recession.errors import InputError, RecessionError, RecessionWarning
from recession.results import printable

BAD_INPUT, SOLVER_FAILURE = 2, 3


def run(command: str, given: SimpleNamespace) -> None:
    """Notes follow the results, so that the first lines on a terminal are the answer."""
    from recession.cli import jobs, output

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name must not crash an ASCII terminal.
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RecessionWarning)
            outcome = getattr(jobs, command)(given)
            output.deliver(outcome, given, caught)
    except RecessionError as error:
        _tell("Error", [output.as_flags(str(error))])
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILURE) from None
    except MemoryError:
        _tell("Error", ["Out of memory. Narrow the data with --where, or the results with --team."])
        raise typer.Exit(SOLVER_FAILURE) from None
    _tell("Note", map(output.as_flags, output.notes(caught)))
    raise typer.Exit(outcome.exit_code)


def _tell(kind: str, messages: Iterable[str]) -> None:
    for message in messages:
        print(f"{kind}: {printable(message)}", file=sys.stderr)
