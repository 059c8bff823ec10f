"""Sends a report where the user asked: the terminal, JSON, a CSV file or a page."""

import contextlib
import json
import os
import re
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from warnings import WarningMessage

from recession.errors import InputError, RecessionWarning
from recession.report.blocks import Section
from recession.report.document import Report
from recession.report.exports import as_csv
from recession.report.files import check_target, write_whole
from recession.report.text import as_text

_WIDEST = 100
# The library spells an option for Python, and sometimes for both with the flag in brackets.
_BOTH_SPELLINGS = re.compile(
    r"\b(?:columns|labels|keep|date_order|sheet|encoding)=(?:\{.*?\}|\[.*?\]|'.*?') "
    r"\(((?:--[a-z-]+ (?:'[^']*'|[^\s')]+)+ ?)+)\)"
)
_KEYWORD = re.compile(r'\b(ties|method|penalty)="(\w+)"')
_PHRASES = {
    "home=True (--home)": "--home",
    "(teams=, or --team)": "(--team)",
    "abilities(teams=...) or --team": "--team",
    "contrast(a, b, simultaneous=True)": "`recession predict --simultaneous`",
    "contrast(a, b)": "`recession predict`",
    "contrast or predict": "`recession predict`",
    "see `skipped`": "--json lists the rows",
    "with `teams`": "with --team",
    "teams= or group=": "--team or --group",
    "with teams=": "with --team",
    "with first and second": "with --column first=NAME and --column second=NAME",
    "both with pair": "both with --column pair=NAME",
    'the method "': '--method "',
    "date_order must": "--date-order must",
    "n_resamples must": "--n-resamples must",
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """A command's report, and the section whose table --csv writes."""

    report: Report
    table: Section
    exit_code: int = 0


def as_flags(message: str) -> str:
    """Respell a message's Python arguments as the command line's.

    Examples
    --------
    >>> as_flags('Use ties="half", or sheet=\\'A\\' (--sheet A).')
    'Use --ties half, or --sheet A.'
    """
    message = _KEYWORD.sub(r"--\1 \2", _BOTH_SPELLINGS.sub(r"\1", message))
    for python, flag in _PHRASES.items():
        message = message.replace(python, flag)
    return message


def check_outputs(given: SimpleNamespace, inputs: Sequence[str]) -> None:
    """Refuse, before any work, outputs that would overwrite an input or each other."""
    if given.json + (given.csv == "-") + (given.html == "-") > 1:
        raise InputError("Only one output can go to standard output. Give --csv or --html a path.")
    named = {"--csv": given.csv, "--html": given.html}
    paths = {flag: path for flag, path in named.items() if path not in (None, "-")}
    for flag, path in paths.items():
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
        str(item.message)
        if issubclass(item.category, RecessionWarning)
        else f"{item.category.__name__}: {item.message}"
        for item in caught
    )
    return list(dict.fromkeys(texts))


def deliver(outcome: Outcome, given: SimpleNamespace, caught: Sequence[WarningMessage]) -> None:
    """Everything is made before anything is written, so a failure leaves no partial output."""
    report, made = outcome.report, {}
    if given.csv is not None:
        made[given.csv] = as_csv(outcome.table.frame())
    if given.html is not None:
        from recession.report.page import as_page

        made[given.html] = as_page(report, given.title, notes(caught), as_flags)
    if given.json:
        fields = {**report.to_dict(), "warnings": notes(caught)}
        made["-"] = json.dumps(fields, indent=2, allow_nan=False) + "\n"
    elif "-" not in made:
        made["-"] = _text(report, getattr(given, "everything", False), notes(caught)) + "\n"
    for path, content in made.items():
        if path != "-":
            write_whole(path, content)
    with contextlib.suppress(BrokenPipeError):  # The reader has all that it wants, as `head` does.
        sys.stdout.write(made["-"])
        sys.stdout.flush()


def _text(report: Report, everything: bool, told: list[str]) -> str:
    """What is `told` goes to standard error, and is not said twice."""
    blocks = (
        as_flags(block) if isinstance(block, str) else block
        for block in report.blocks()
        if block not in told
    )
    width = min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else None
    return as_text(blocks, everything, "--all shows them", width)
