"""Shared by the reader's tests: games in a form that can be written down and compared."""

import io
import warnings
from collections import Counter

import recession as rc
from recession.errors import message_of
from recession.games.games import rows_of
from recession.wording import options_in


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


def records(games):
    """Each team's wins, draws and losses: {"A": "2-0-1"}."""
    found = {team: [0, 0, 0] for team in games.teams}
    for a, b, wins, losses, draws in games.to_frame().iloc[:, :5].itertuples(index=False):
        for side, own in ((a, (wins, draws, losses)), (b, (losses, draws, wins))):
            for team in side if isinstance(side, tuple) else [side]:
                found[team] = [x + y for x, y in zip(found[team], own, strict=True)]
    return {team: "-".join(f"{n:g}" for n in record) for team, record in found.items()}


def orders(games):
    """Each ranking as text, with = for a tie and the unranked in brackets: "a>b=c>(d)"."""
    found = []
    for _, rows in games.to_frame().groupby("event"):
        places = rows.groupby("rank")["item"].agg(lambda items: "=".join(sorted(map(str, items))))
        rest = ",".join(sorted(map(str, rows["item"][rows["rank"].isna()])))
        found.append(">".join([*places, *[f"({rest})"] * bool(rest)]))
    return found


def advised(source, **options):
    """The options that the error or else the notes advise, as keywords for `read`."""
    load = read if isinstance(source, str) else rc.read
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rc.RecessionWarning)
            messages = load(source, **options).notes
    except rc.InputError as error:
        messages = [message_of(error)]
    return [{one.name: one.value} for message in messages for one in options_in(message)]
