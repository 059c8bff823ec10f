"""Shared by the reader's tests: games in a form that can be written down and compared."""

import io
from collections import Counter

import recession as rc
from recession.games.games import rows_of


def read(content, *args, **options):
    """Read text or bytes as if they were a file."""
    data = content.encode() if isinstance(content, str) else content
    return rc.read(io.BytesIO(data), *args, **options)


def results(games):
    """How often each result happened: {"A>B": 2, "A=C": 1}."""
    found = Counter()
    for a, b, wins, losses, draws in games.to_frame().iloc[:, :5].itertuples(index=False):
        found[f"{a}>{b}"] += wins
        found[f"{b}>{a}"] += losses
        found["=".join(sorted(map(str, (a, b))))] += draws
    return dict(+found)


def venues(games):
    return games.to_frame()["venue"].tolist()


def days(games):
    return [str(day) for day in rows_of(games).dates()]


def skipped(games):
    return list(games.skipped.itertuples(index=False, name=None))
