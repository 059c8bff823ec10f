"""Sends a report where the user asked: the terminal, JSON, a CSV file or a page."""

import contextlib
import json
import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TextIO
from warnings import WarningMessage

from recession.cli.flags import for_shell
from recession.cli.options import Output, Reading, Terms, one_or_none
from recession.errors import InputError, RecessionWarning
from recession.report.document import Report
from recession.report.files import check_target, write_whole

_WIDEST = 100


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a command made."""

    report: Report
    exit_code: int = 0


def check_outputs(given: Output) -> None:
    """Refuse, before any work, outputs that would overwrite an input or each other."""
    if given.json + (given.csv == "-") + (given.html == "-") > 1:
        raise InputError("Only one output can go to standard output. Give --csv or --html a path.")
    inputs = [*given.sources[0]]
    inputs += one_or_none(given.team_covariates) if isinstance(given, Terms) else []
    inputs += given.name_files if isinstance(given, Reading) else []
    named = {"--csv": given.csv, "--html": given.html}
    paths = {flag: path for flag, path in named.items() if path is not None and path != "-"}
    for flag, path in paths.items():
        if path.startswith("--"):
            raise InputError(f"{flag} needs a path, but the option {path} follows it.")
        check_target(path)
        if any(_is_input(path, source) for source in inputs):
            raise InputError(f"{flag} {path!r} would overwrite the input. Choose another name.")
    if len({os.path.realpath(path) for path in paths.values()}) < len(paths):
        raise InputError(f"--csv and --html both name {given.csv!r}. Give each its own file.")


def _is_input(path: str, source: str) -> bool:
    with contextlib.suppress(OSError, ValueError):
        found = (
            os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(os.path.expanduser(source))
        )
        return os.path.isfile(path) and os.path.samestat(os.stat(path), found)
    return False


def _warnings(caught: Sequence[WarningMessage]) -> Iterator[str]:
    """Another library's warning is named by its class, as it may mean a fault here."""
    for item in caught:
        if isinstance(item.message, RecessionWarning):
            yield item.message.args[0]
        else:
            yield f"{item.category.__name__}: {item.message}"


def deliver(outcome: Outcome, given: Output, caught: Sequence[WarningMessage]) -> list[str]:
    """Make everything before writing anything, and return the notes for standard error."""
    report, made = outcome.report, {}
    if given.csv is not None:
        made[given.csv] = report.csv()
    if given.html is not None:
        made[given.html] = report.page(given.title, _warnings(caught), for_shell)
    if given.json:
        fields = report.to_dict(for_shell)
        fields["warnings"] = list(dict.fromkeys(map(for_shell, _warnings(caught))))
        made["-"] = json.dumps(fields, indent=2, allow_nan=False) + "\n"
    if "-" in made:
        # A bare table must not hide what was left out of it.
        told = [*_warnings(caught), *(report.left_out.values() if given.csv == "-" else ())]
        set_up(sys.stdout, encoding="utf-8")
    else:
        made["-"], told = _text(report, given.everything, caught)
    for path in sorted(made, key=lambda path: path == "-"):
        with contextlib.suppress(BrokenPipeError):  # The reader has all that it wants, like `head`.
            if path == "-":
                _print(made[path])
            else:
                write_whole(path, made[path])
    return list(dict.fromkeys(map(for_shell, told)))


def set_up(stream: TextIO, **options: str) -> None:
    """No name may crash a stream whose encoding lacks its letters."""
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="backslashreplace", **options)


def _print(content: str) -> None:
    try:
        sys.stdout.write(content)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write the output: {error.strerror or error}.") from error


def _text(
    report: Report, everything: bool, caught: Sequence[WarningMessage]
) -> tuple[str, list[str]]:
    """The text, and the warnings for standard error. No reader sees one twice.

    An analysis is long, so its warnings stand at its top.
    """
    width = min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else None
    if report.command == "analyze":
        text = report.text(everything, for_shell, width, _warnings(caught))
        return text + "\n", [] if _one_stream() else list(_warnings(caught))
    told = [note for note in _warnings(caught) if note not in report.left_out.values()]
    return report.text(everything, for_shell, width, told, warn=False) + "\n", told


def _one_stream() -> bool:
    with contextlib.suppress(OSError, ValueError):
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    return False
