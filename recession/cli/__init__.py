"""The commands: parse, call the library, print. NumPy and pandas load only once one runs."""

import contextlib
import gc
import os
import sys
from collections.abc import Sequence

_INTERRUPTED = 130  # What a shell reports for a program that Ctrl-C stopped.


def main(arguments: Sequence[str] | None = None) -> None:
    """Run `recession` and exit."""
    if arguments is None:  # The process is ours, and brief: frequent collections only cost time.
        gc.set_threshold(200_000)
    try:
        from recession.cli.commands import app

        app(arguments, prog_name="recession")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    finally:
        _flush()


def _flush() -> None:
    """Where the reader has gone, keep Python's own flush at exit from complaining."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
