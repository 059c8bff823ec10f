"""A progress bar on standard error that appears only once a job has proved slow."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_QUIET_SECONDS = 2.0
_LOG_SECONDS = 10.0
_busy = False


@contextmanager
def progress(description: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with each amount of work done. Nested jobs stay silent."""
    global _busy
    if _busy:
        yield lambda amount: None
        return
    done, due = 0.0, time.monotonic() + _QUIET_SECONDS
    show: Callable[[float], None] | None = None

    def advance(amount: float) -> None:
        nonlocal done, show
        done += amount
        if show is None and max(done, 0) < total and time.monotonic() > due:
            show = _display(stack, description, total)
        if show is not None:
            show(min(max(done, 0), total))  # Work measured in digits gained can go backwards.

    _busy = True
    try:
        with ExitStack() as stack:
            yield advance
    finally:
        _busy = False


@contextmanager
def waiting(description: str) -> Iterator[None]:
    """For a step that cannot tell how far it is: one line, once it has proved slow."""
    if _busy:
        yield
        return
    timer = threading.Timer(_QUIET_SECONDS, print, [f"{description}..."], {"file": sys.stderr})
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _display(stack: ExitStack, description: str, total: float) -> Callable[[float], None]:
    """Draw a bar on a terminal; elsewhere (a log, a notebook) write a line now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        console = Console(stderr=True)
        bar = stack.enter_context(Progress(console=console, transient=True, redirect_stdout=False))
        task = bar.add_task(description, total=total)
        return lambda done: bar.update(task, completed=done)
    due = 0.0

    def log(done: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            print(f"{description}: {done / total:.0%}", file=sys.stderr)
            due = time.monotonic() + _LOG_SECONDS

    return log
