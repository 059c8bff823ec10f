"""From a command's arguments to games, a fit and a view."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from recession.analysis.options import Resampling, View
from recession.arguments import check_whole
from recession.cli import options as o
from recession.cli.flags import for_shell
from recession.errors import InputError
from recession.fitting.fit import fit
from recession.fitting.fitted import Fit
from recession.games.examples import example
from recession.games.games import Games, index_of
from recession.io.read import read
from recession.io.renaming import Renaming
from recession.io.request import Needed
from recession.wording import Option


def check_source(given: o.Cells) -> None:
    """Check that there is one kind of input."""
    files, examples = given.sources
    if not files and not examples:
        raise InputError("Name a results FILE, or - for standard input, or try --example league.")
    if files and examples:
        raise InputError(f"Got both the file {files[0]!r} and --example. Give one of them.")
    for field in fields(o.Reading) if examples else ():
        if getattr(given, field.name):
            flag = for_shell(Option(field.name))
            raise InputError(f"{flag} is for reading a file. Leave it out with --example.")


def load_games(given: o.Reading, keep: Sequence[str] = ()) -> Games:
    files, examples = given.sources
    return example(examples[0]) if examples else read_games(given, files[0], keep)


def read_games(given: o.Reading, file: str, keep: Sequence[str] = ()) -> Games:
    """`keep` names columns that the command needs, in case the file is counted by pairing."""
    needed = [*(given.keep or ()), *keep]
    if isinstance(given, o.Terms):
        needed += [Needed(name, "for a covariate") for name in given.covariates or ()]
    if isinstance(given, o.Standings):
        needed += [Needed(name, "to split by") for name in o.one_or_none(given.by)]
    if isinstance(given, o.Weighted):
        needed += [Needed(name, "to cluster by") for name in given.cluster or ()]
        needed += [Needed(name, "for the weights") for name in o.one_or_none(given.weights)]
        needed += ["date"] * (given.half_life is not None)
    return read(
        file,
        pairs("--column", given.columns, "winner=w_name", str.partition),
        given.where or (),
        labels=pairs("--label", given.labels, "split=draw", str.rpartition),
        keep=list(dict.fromkeys(needed)),
        rename=_new_names(given),
        top_k=given.top_k,
        repeats=given.repeats or "auto",
        **table_options(given),
    )


def _new_names(given: o.Reading) -> Renaming:
    """Names given one by one overrule those of a file."""
    typed = [entry for entry in given.rename or () if entry not in given.name_files]
    return Renaming(*given.name_files, pairs("--rename", typed, "Spurs=Tottenham", str.partition))


def table_options(given: o.Cells) -> dict[str, Any]:
    return {"date_order": given.date_order, "sheet": given.sheet, "encoding": given.encoding}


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


def resampling_of(given: o.Resamples, method: str = "auto") -> Resampling:
    for flag, value in (("--seed", given.seed), ("--n-resamples", given.n_resamples)):
        if value is not None:
            check_whole(flag, value, 0)
    return Resampling(method, given.n_resamples, given.seed)


def name_or_number(flag: str, text: str | None, names: Sequence[str], number: str) -> Any:
    if text is None or text.lower() in names:
        return text and text.lower()
    try:
        if 0 < float(text) < float("inf"):
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{flag} takes {', '.join(names)}, or a positive {number}; got {text!r}.")


def model_options(given: o.Terms, existence: str) -> dict[str, Any]:
    """The keywords of `fit` that the command has."""
    model = given.terms | {"method": existence}
    if isinstance(given, o.Penalty):
        ridge = "ridge weight such as 0.5"
        model["penalty"] = name_or_number("--penalty", given.penalty, ("auto", "firth"), ridge)
    if isinstance(given, o.Weighted):
        half_life = name_or_number("--half-life", given.half_life, ("auto",), "number of days")
        model |= {
            "weights": given.weights,
            "half_life": half_life,
            "cluster": given.cluster or None,
        }
    if isinstance(given, o.Errors):
        how = resampling_of(given)
        model |= {"errors": given.errors, "rng": how.rng}
        model |= {"n_resamples": how.count} if given.errors == "bootstrap" else {}
    return model


def check_teams(given: o.Terms, games: Games) -> None:
    """Refuse unknown teams before the fit, which may take a while."""
    if isinstance(given, o.Standings | o.Tested):
        one = given.anchor if isinstance(given, o.Standings) else given.group
        index_of(games).locate_all([*(given.teams or ()), *o.one_or_none(one)])


def fit_games(given: o.Terms, games: Games, existence: str) -> Fit:
    check_teams(given, games)
    return fit(games, **model_options(given, existence))


def view_of(given: o.Intervals, method: str) -> View:
    shown: dict[str, Any] = {"everything": isinstance(given, o.Output) and given.everything}
    if isinstance(given, o.Standings):
        teams = tuple(given.teams) if given.teams else None
        shown |= {
            "teams": teams,
            "scale": given.scale,
            "anchor": given.anchor,
            "anchor_value": given.anchor_value,
            "quasi": given.quasi,
            "ranks": given.ranks,
        }
    if given.simultaneous and given.simultaneous_teams:
        raise InputError(
            "--simultaneous and --simultaneous-teams give different bounds. Choose one."
        )
    together: Any = "teams" if given.simultaneous_teams else given.simultaneous
    return View(given.confidence_level, method, together, **shown)
