"""From a command's arguments to games, a fit and a view."""

import os
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from recession.arguments import check_whole
from recession.cli.output import check_outputs
from recession.errors import InputError
from recession.fitting.fit import fit
from recession.fitting.fitted import Fit
from recession.games.examples import example
from recession.games.games import Games, index_of
from recession.io.read import read
from recession.report.choices import View
from recession.report.sections.ranking_tests import Resampling

_READING = {
    "where": "--where",
    "columns": "--column",
    "labels": "--label",
    "keep": "--keep",
    "date_order": "--date-order",
    "sheet": "--sheet",
    "encoding": "--encoding",
}


def check_source(
    given: SimpleNamespace, files: Sequence[str], examples: Sequence[str] = ()
) -> None:
    """Check that there is one kind of input and that no output clashes with it, and name it."""
    if not files and not examples:
        raise InputError("Name a results FILE, or - for standard input, or try --example league.")
    if examples:
        if files:
            raise InputError(f"Got both the file {files[0]!r} and --example. Give one of them.")
        for name, flag in _READING.items():
            if getattr(given, name, None):
                raise InputError(f"{flag} is for reading a file. Leave it out with --example.")
    check_outputs(given, files)
    names = ["standard input" if file == "-" else os.path.basename(file) for file in files]
    given.title = ", ".join([*(names or examples), *(given.where or ())])


def load_games(given: SimpleNamespace, keep: Sequence[str] = ()) -> Games:
    files, examples = ([] if name is None else [name] for name in (given.file, given.example))
    check_source(given, files, examples)
    return example(given.example) if examples else read_games(given, given.file, keep)


def read_games(given: SimpleNamespace, file: str, keep: Sequence[str] = ()) -> Games:
    """`keep` names columns that the command needs, in case the file is counted by pairing."""
    needed = list(dict.fromkeys([*(given.keep or ()), *(given.covariates or ()), *keep]))
    try:
        return read(
            file,
            pairs("--column", given.columns, "winner=w_name", str.partition),
            given.where or (),
            labels=pairs("--label", given.labels, "split=draw", str.rpartition),
            keep=needed,
            **table_options(given),
        )
    except InputError as error:
        # The user asked for these columns by another flag than --keep.
        purposes = dict.fromkeys(given.covariates or (), "for a covariate")
        for name, purpose in (purposes | dict.fromkeys(keep, "to split by")).items():
            error.args = (str(error).replace(f"{name!r} to keep.", f"{name!r} {purpose}."),)
        raise


def table_options(given: SimpleNamespace) -> dict[str, Any]:
    return {name: getattr(given, name) for name in ("date_order", "sheet", "encoding")}


def pairs(flag: str, entries: Sequence[str] | None, sample: str, split: Any) -> dict[str, str]:
    """`split` cuts at the first or the last =, whichever side cannot hold one."""
    found: dict[str, str] = {}
    for entry in entries or ():
        key, equals, value = (part.strip() for part in split(entry, "="))
        if not equals:
            raise InputError(f"{flag} needs an equals sign, as in {flag} {sample}; got {entry!r}.")
        if found.setdefault(key, value) != value:
            raise InputError(f"{flag} gives {key!r} as {found[key]!r} and as {value!r}. Keep one.")
    return found


def resampling_of(given: SimpleNamespace, method: str = "auto") -> Resampling:
    for flag, value in (("--seed", given.seed), ("--n-resamples", given.n_resamples)):
        if value is not None:
            check_whole(flag, value, 0)
    return Resampling(method, given.n_resamples, given.seed)


def model_options(given: SimpleNamespace) -> dict[str, Any]:
    return {"ties": given.ties, "home": given.home, "covariates": given.covariates or ()}


def penalty_of(given: SimpleNamespace) -> str | float | None:
    text = getattr(given, "penalty", None)
    if text is None or text.lower() == "firth":
        return text and "firth"
    try:
        if 0 < float(text) < float("inf"):
            return float(text)
    except ValueError:
        pass
    raise InputError(
        f"--penalty takes firth, or a positive ridge weight such as 0.5; got {text!r}."
    )


def fit_games(given: SimpleNamespace, games: Games, existence: str) -> Fit:
    """Unknown teams are refused before the fit, which may take a while."""
    named = [getattr(given, name, None) for name in ("anchor", "group", "at")]
    index_of(games).locate_all([*(getattr(given, "teams", None) or ()), *filter(None, named)])
    return fit(games, penalty_of(given), method=existence, **model_options(given))


def view_of(given: SimpleNamespace, method: str) -> View:
    shown = {k: v for k, v in vars(given).items() if k in ("scale", "anchor", "everything")}
    teams = tuple(getattr(given, "teams", None) or ()) or None
    return View(given.confidence_level, method, given.simultaneous, teams, **shown)
