"""Runs a command: results to standard output, notes to standard error, and the exit code."""

import contextlib
import sys
import traceback
import warnings
from collections.abc import Iterable
from importlib import import_module

import typer

from recession.cli.flags import for_shell
from recession.cli.options import Output
from recession.errors import InputError, RecessionError, RecessionWarning, message_of
from recession.wording import printable

BAD_INPUT, SOLVER_FAILURE, OWN_FAULT = 2, 3, 70


def run(job: str, given: Output) -> None:
    """Notes follow the results, so that the first lines on a terminal are the answer."""
    from recession.cli import loading, output
    from recession.numerics.threads import one_thread

    module, function = job.split(".")
    output.set_up(sys.stdout)
    output.set_up(sys.stderr)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RecessionWarning)
            loading.check_source(given)
            output.check_outputs(given)
            outcome = one_thread(getattr(import_module(f"recession.cli.{module}"), function))(given)
            notes = one_thread(output.deliver)(outcome, given, caught)
    except RecessionError as error:
        _tell("Error", [for_shell(message_of(error))])
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILURE) from None
    except MemoryError:
        _tell("Error", ["Out of memory. Narrow the data with --where, or the results with --team."])
        raise typer.Exit(SOLVER_FAILURE) from None
    except Exception:  # Python would exit with 1, which `diagnose --check` gives as a verdict.
        for line in traceback.format_exc().splitlines():
            print(printable(line), file=sys.stderr)
        _tell("Error", ["This is a fault in recession itself, not in the input."])
        raise typer.Exit(OWN_FAULT) from None
    _tell("Note", notes)
    raise typer.Exit(outcome.exit_code)


def _tell(kind: str, messages: Iterable[str]) -> None:
    for message in messages:
        with contextlib.suppress(BrokenPipeError):  # As with 2>&1 | head.
            print(f"{kind}: {printable(message)}", file=sys.stderr)
