"""Runs the package's work on one BLAS thread, and gives the caller's settings back afterwards.

A fit makes thousands of small BLAS calls. Threads gain nothing on those, and they spin while they
wait for each other, so two jobs on the same cores slow each other down several times over.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, wraps
from inspect import isfunction
from threading import Lock, get_ident
from typing import Any, TypeVar

from recession.progress import waiting
from recession.results import copied

_Target = TypeVar("_Target", bound=Callable[..., Any])
_LARGE = 4000  # From this order on, a dense factorisation is long enough to share out.


@cache
def _libraries() -> Any:
    """Looking for them takes milliseconds, and setting them microseconds."""
    import scipy.linalg  # noqa: F401  SciPy's wheels load a BLAS of their own.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _Limit:
    """The setting may belong to the whole process, so only one call at a time holds it.

    A call that began under another's limit would otherwise restore that limit for good.
    """

    def __init__(self) -> None:
        self.lock = Lock()
        self.holder: int | None = None
        self.callers = 1

    @contextmanager
    def held(self) -> Iterator[None]:
        if not self.lock.acquire(blocking=False):
            yield
            return
        # The controller's own `limit` would add a tenth to a small fit's time.
        before = {}
        try:
            before = {
                library: library.get_num_threads() for library in _libraries().lib_controllers
            }
            self.callers, self.holder = max(filter(None, before.values()), default=1), get_ident()
            for library in before:
                library.set_num_threads(1)
            yield
        finally:
            for library, threads in before.items():
                library.set_num_threads(threads or 1)
            self.holder = None
            self.lock.release()


_LIMIT = _Limit()


def one_thread(target: _Target) -> _Target:
    """Decorate a function, or a class for its own public methods and kept properties."""
    if isinstance(target, type):
        for name, member in list(vars(target).items()):
            if isfunction(member) and not name.startswith("_"):
                setattr(target, name, one_thread(member))
            elif isinstance(member, cached_property | copied):
                member.func = one_thread(member.func)  # type: ignore[misc]
        return target

    @wraps(target)
    def limited(*arguments: Any, **options: Any) -> Any:
        with _LIMIT.held():
            return target(*arguments, **options)

    return limited  # type: ignore[return-value]


@contextmanager
def threads_for(order: int) -> Iterator[None]:
    """Lend the caller's threads to one dense factorisation, if its matrix is large."""
    if order < _LARGE or _LIMIT.holder != get_ident():
        yield
        return
    with _libraries().limit(limits=_LIMIT.callers), waiting("Solving a large dense system"):
        yield
