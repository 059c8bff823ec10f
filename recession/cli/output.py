"""Sends a report where the user asked: the terminal, JSON, a CSV file or a page."""

import contextlib
import json
import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TextIO
from warnings import WarningMessage

from recession.cli.options import Output, Terms, one_or_none
from recession.cli.spelling import as_flags
from recession.errors import InputError, RecessionWarning
from recession.report.blocks import Section
from recession.report.document import Report
from recession.report.exports import as_csv
from recession.report.files import check_target, write_whole
from recession.report.text import as_text

_WIDEST = 100


@dataclass(frozen=True, eq=False)
class Outcome:
    """A command's report, and the section whose table --csv writes."""

    report: Report
    table: Section
    exit_code: int = 0


def check_outputs(given: Output) -> None:
    """Refuse, before any work, outputs that would overwrite an input or each other."""
    if given.json + (given.csv == "-") + (given.html == "-") > 1:
        raise InputError("Only one output can go to standard output. Give --csv or --html a path.")
    inputs = [*given.sources[0]]
    inputs += one_or_none(given.team_covariates) if isinstance(given, Terms) else []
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


def notes(caught: Sequence[WarningMessage]) -> list[str]:
    """Each warning once. Another library's is named by its class, as it may mean a fault here."""
    texts = (
        as_flags(item.message.args[0])  # type: ignore[union-attr]
        if issubclass(item.category, RecessionWarning)
        else f"{item.category.__name__}: {item.message}"
        for item in caught
    )
    return list(dict.fromkeys(texts))


def deliver(outcome: Outcome, given: Output, caught: Sequence[WarningMessage]) -> list[str]:
    """Make everything before writing anything, and return the notes for standard error."""
    report, made = outcome.report, {}
    left_out = {name: as_flags(why) for name, why in report.left_out().items()}
    if given.csv is not None:
        made[given.csv] = as_csv(outcome.table.frame())
    if given.html is not None:
        from recession.report.page import as_page

        made[given.html] = as_page(report, given.title, notes(caught), as_flags)
    if given.json:
        fields = {**report.to_dict(), "left_out": left_out, "warnings": notes(caught)}
        made["-"] = json.dumps(fields, indent=2, allow_nan=False) + "\n"
    if "-" in made:
        told = notes(caught)
        if given.csv == "-":  # A bare table must not hide what was left out of it.
            told = list(dict.fromkeys([*told, *map(as_flags, outcome.table.left_out().values())]))
        set_up(sys.stdout, encoding="utf-8")
    else:
        told = [note for note in notes(caught) if not any(note in w for w in left_out.values())]
        made["-"] = _text(report, given.everything, told) + "\n"
    for path in sorted(made, key=lambda path: path == "-"):
        with contextlib.suppress(BrokenPipeError):  # The reader has all that it wants, like `head`.
            if path == "-":
                _print(made[path])
            else:
                write_whole(path, made[path])
    return told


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


def _text(report: Report, everything: bool, told: list[str]) -> str:
    """What is `told` goes to standard error, and is not said twice."""
    blocks = (as_flags(block) if isinstance(block, str) else block for block in report.blocks())
    width = min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else None
    return as_text((b for b in blocks if b not in told), everything, "--all shows them", width)
