"""The sets that `spacing` compares: fits to games, or raw samples from a table."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from recession.cli.commands import Spacing
from recession.cli.flags import for_shell
from recession.cli.loading import fit_games, read_games, table_options
from recession.errors import InputError, warn
from recession.games.cells import text
from recession.games.examples import example
from recession.games.games import Games, levels_of, rows_of, subset
from recession.games.numerals import to_numbers
from recession.io.request import Needed, find_column
from recession.io.table import read_table
from recession.wording import Option, counted, listed

_MOST_SETS = 200
_FOR_GAMES = (
    "examples",
    "columns",
    "labels",
    "rename",
    "repeats",
    "top_k",
    "home",
    "covariates",
    "team_covariates",
    "group",
    "cluster",
    "weights",
    "half_life",
)


def load_sets(given: Spacing, existence: str) -> tuple[dict[str, Any], list[str]]:
    """Each set by name, and any notes on how a table of samples was read."""
    sources = given.files or given.examples or []
    names = [os.path.basename(source) for source in sources]
    names = names if len(set(names)) == len(names) else sources
    if len(set(names)) < len(names):
        raise InputError("One input is named twice. Give each set of results once.")
    if given.by is not None and (len(sources) > 1 or given.examples):
        raise InputError("--by splits one file. Give one FILE, or several without --by.")
    if given.values or given.sample:
        return _sample_sets(given, dict(zip(names, sources, strict=True)))
    if given.examples:
        sets = {name: example(name) for name in names}
    else:
        keep = [] if given.by is None else [Needed(given.by, "to split by")]
        sets = {n: read_games(given, file, keep) for n, file in zip(names, sources, strict=True)}
    if given.by is not None:
        sets = _split_games(sets[names[0]], given.by)
    return {name: fit_games(given, games, existence) for name, games in sets.items()}, []


def _rows_by_value(table: pd.DataFrame, wanted: str) -> dict[str, np.ndarray]:
    name = find_column(wanted, [str(column) for column in table.columns], "to split by")
    levels, codes = levels_of(table[name])
    codes, order = pd.factorize(codes)
    found = [text(levels[at]) for at in order]
    if not 2 <= len(found) <= _MOST_SETS:
        raise InputError(
            f"--by needs from 2 to {_MOST_SETS} sets, but {name!r} has "
            f"{counted(len(found), 'value')}: {listed(found)}. Choose others with --where."
        )
    return {f"{name}={value}": np.flatnonzero(codes == k) for k, value in enumerate(found)}


def _split_games(games: Games, by: str) -> dict[str, Games]:
    """The sets stand in the order of the file. The rows left out go with the first."""
    other = rows_of(games).other
    if other is None or other.columns.empty:
        raise InputError(f"There is no column {by!r} to split by: these games have no others.")
    parts = enumerate(_rows_by_value(other, by).items())
    return {name: subset(games, at, with_reading=not k) for k, (name, at) in parts}


def _sample_sets(given: Spacing, files: dict[str, str]) -> tuple[dict[str, Any], list[str]]:
    values = given.values or []
    for name in _FOR_GAMES:
        if getattr(given, name):
            flag = for_shell(Option(name))
            raise InputError(f"{flag} is for games, not for raw samples. Leave it out.")
    if given.sample is not None and len(values) != 1:
        raise InputError("With --sample, name the one column of numbers with --value.")
    if given.sample is None and len(values) == 1:
        raise InputError(
            "Name the column that labels the samples with --sample, or give a --value for each "
            "column that holds one."
        )
    tables = {
        name: read_table(file, given.where or (), **table_options(given))
        for name, file in files.items()
    }
    notes = [note for table in tables.values() for note in table.attrs["notes"]]
    if given.by is not None:
        (whole,) = tables.values()
        tables = {name: whole.iloc[at] for name, at in _rows_by_value(whole, given.by).items()}
    return {name: _samples(t, given.sample, values) for name, t in tables.items()}, notes


def _samples(table: pd.DataFrame, sample: str | None, wanted: Sequence[str]) -> dict[str, Any]:
    """A column for each sample, which may differ in length; or one of labels and one of values."""
    names = [str(column) for column in table.columns]
    columns = [find_column(name, names, "for the values") for name in wanted]
    values = {name: _numbers(table, name) for name in columns}
    if sample is None:
        return {name: numbers.to_numpy() for name, numbers in values.items()}
    labels, numbers = table[find_column(sample, names, "for the samples")], values[columns[0]]
    if len(blank := table.index.difference(numbers.index)):
        warn(f"Left out {counted(len(blank), 'row')} with no {columns[0]!r}: row {listed(blank)}.")
    labels = labels.loc[numbers.index].map(text)
    if (labels == "").any():
        raise InputError(f"Row {labels.index[(labels == '').argmax()]} has no {sample!r}. Name it.")
    return {str(label): part.to_numpy() for label, part in numbers.groupby(labels, sort=False)}


def _numbers(table: pd.DataFrame, name: str) -> pd.Series:
    cells = table[name][table[name].map(text) != ""]
    numbers = to_numbers(cells, table.attrs.get("decimal_comma", False))
    if not np.isfinite(numbers).all():
        at = int(np.isfinite(numbers).argmin())
        raise InputError(
            f"Row {cells.index[at]} has {text(cells.iloc[at])!r} in {name!r}, which must be a "
            "finite number. Correct it, or leave the cell blank."
        )
    return pd.Series(numbers, cells.index)
