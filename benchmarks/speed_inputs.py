"""The inputs of the speed benchmark. Each is always the same.

One that takes a `share` can be made at that share of its size, to show how time and memory grow.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.schedules import nfl_like

DATA = Path(os.environ.get("RECESSION_DATA", Path(__file__).parents[2] / "shared" / "data"))
FILES = {
    "atp": "tennis_atp_2023.csv",
    "nfl": "nfl_538_games.csv",
    "football": "intl_football_men.csv",
    "college": "cfb_sportsref_2019.csv",
    "bigcategorical": "glmdr_bigcategorical.txt",
}
# Where files are written. The command names one folder for all of its jobs, and clears it.
SCRATCH = "RECESSION_SPEED_FOLDER"
_CHUNK = 50_000  # Inputs are made in pieces, so that making them does not set the peak memory.


@dataclass(frozen=True)
class Results:
    """Lists of names, as every tool gets them."""

    winners: list[str]
    losers: list[str]


def _named(teams: int, pieces, shared: bool) -> Results:
    """With `shared` a team is one string object; otherwise each mention is, as if parsed."""
    name = "team {}".format
    if shared:
        name = [name(team) for team in range(teams)].__getitem__
    results = Results([], [])
    for winners, losers in pieces:
        results.winners.extend(map(name, winners.tolist()))
        results.losers.extend(map(name, losers.tolist()))
    return results


def _play(abilities, first, second, rng):
    won = rng.logistic(size=len(first)) < abilities[first] - abilities[second]
    return np.where(won, first, second), np.where(won, second, first)


def random_schedule(games: int, teams: int, shared: bool = True, share: float = 1) -> Results:
    """Opponents drawn at random, with standard normal abilities."""
    rng = np.random.default_rng(0)
    games, teams = int(games * share), int(teams * share) if teams > 200 else teams
    abilities = rng.normal(size=teams)

    def pieces():
        for _ in range(games // _CHUNK):
            first = rng.integers(teams, size=_CHUNK)
            yield _play(abilities, first, (first + rng.integers(1, teams, _CHUNK)) % teams, rng)

    return _named(teams, pieces(), shared)


def ladder(games: int, teams: int, share: float = 1) -> Results:
    """The same abilities, with opponents within 20 places. Names do not give the places away."""
    rng = np.random.default_rng(0)
    games, teams = int(games * share), int(teams * share)
    abilities = rng.normal(size=teams)
    by_place = np.argsort(abilities)

    def pieces():
        for _ in range(games // _CHUNK):
            gap = rng.integers(1, 21, _CHUNK)
            place = rng.integers(teams - gap)
            yield _play(abilities, by_place[place], by_place[place + gap], rng)

    return _named(teams, pieces(), True)


def knockout(teams: int) -> Results:
    losers, draw = np.arange(1, teams), np.random.default_rng(0).permutation(teams)
    return _named(teams, [(draw[losers & (losers - 1)], draw[losers])], True)


def chain(teams: int) -> Results:
    order = np.random.default_rng(0).permutation(teams)
    return _named(teams, [(order[:-1], order[1:])], True)


def season() -> Results:
    """One whose estimate exists, unlike that of 2007, so that the peers can be compared."""
    rng = np.random.default_rng(1)
    return _named(32, [_play(rng.normal(0, 0.8, 32), *np.array(nfl_like(rng)).T, rng)], True)


def _games(name: str, where: tuple[str, ...] = ()):
    import recession as rc

    return rc.read(DATA / FILES[name], where=where)


def _decisive(name: str, where: tuple[str, ...] = ()) -> Results:
    """A file without draws, as lists of names."""
    frame = _games(name, where).to_frame()
    won, first, second = frame["first_wins"] > 0, frame["first"], frame["second"]
    return Results(first.where(won, second).tolist(), second.where(won, first).tolist())


def votes(covariates: int = 0, share: float = 1) -> pd.DataFrame:
    """A million votes among 200 models, as an arena publishes them."""
    rng, size = np.random.default_rng(0), int(1_000_000 * share)
    names = pd.array([f"model-{i}-instruct-{7 * i % 90}b" for i in range(200)], dtype="str")
    abilities, first = rng.normal(size=200), rng.integers(200, size=size)
    second = (first + rng.integers(1, 200, size)) % 200
    style = rng.normal(size=(covariates, size))
    lead = abilities[first] - abilities[second]
    lead += sum((0.3 - 0.1 * i) * values for i, values in enumerate(style))
    winner = pd.array(["model_a", "model_b"], dtype="str").take(
        1 * (rng.logistic(size=size) > lead)
    )
    sides = {"model_a": names.take(first), "model_b": names.take(second), "winner": winner}
    return pd.DataFrame(sides | {f"x{i}": values for i, values in enumerate(style)})


def prompted_votes(share: float = 1) -> pd.DataFrame:
    """The same in 50,000 clusters, in no order."""
    frame = votes(share=share)
    return frame.assign(prompt=np.random.default_rng(1).permutation(len(frame)) // 20)


def as_lists(frame: pd.DataFrame, shared: bool = True) -> Results:
    won, a, b = frame["winner"] == "model_a", frame["model_a"], frame["model_b"]
    sides = (a.where(won, b).tolist(), b.where(won, a).tolist())
    return Results(*([*map(sys.intern, side)] if shared else side for side in sides))


def matches(share: float = 1) -> pd.DataFrame:
    """A million games among 1,000 teams, with dates, scores and neutral sites."""
    rng, size = np.random.default_rng(3), int(1_000_000 * share)
    names, home = np.array([f"Team {i:04}" for i in range(1000)]), rng.integers(1000, size=size)
    return pd.DataFrame(
        {
            "date": (np.arange(size) * 3650 // size + 16_000).astype("M8[D]").astype(str),
            "home_team": names[home],
            "away_team": names[(home + rng.integers(1, 1000, size=size)) % 1000],
            "home_score": rng.poisson(1.6, size),
            "away_score": rng.poisson(1.2, size),
            "neutral": rng.random(size) < 0.1,
        }
    )


def bouts(share: float = 1) -> pd.DataFrame:
    """7,000 games among 2,200 teams, like the UFC's history.

    Fighters stay in one of eleven divisions, meet others of their time, and leave after losses.
    """
    rng, size, n = np.random.default_rng(0), int(7000 * share), int(2200 * share)
    abilities, divisions = rng.normal(0, 0.6, n), max(round(11 * share), 1)
    active, rows = [[] for _ in range(divisions)], []
    for game in range(size):
        pool, moved = active[game % divisions], active[rng.integers(divisions)]
        debuts = range(game * n // size, (game + 1) * n // size)
        new = [*debuts, *(rng.integers(game * n // size + 4, size=2) % n if len(pool) < 2 else ())]
        other = moved if len(moved) > 1 and rng.random() < 0.05 else pool
        drawn = [*new, *rng.permutation(other)[:1], *rng.permutation(pool)[:2], 0, 1]
        a, b = list(dict.fromkeys(map(int, drawn)))[:2]
        pool += [fighter for fighter in dict.fromkeys(new) if fighter not in pool]
        a, b = (a, b) if rng.logistic() < abilities[a] - abilities[b] else (b, a)
        rows.append((f"Fighter {a}", f"Fighter {b}"))
        if b in pool and len(pool) > 40 and rng.random() < 0.4:
            pool.remove(b)
    return pd.DataFrame(rows, columns=["winner", "loser"])


def _write_pgn(frame: pd.DataFrame, path: Path) -> None:
    marks = np.array(["1/2-1/2", "1-0", "0-1"])[np.sign(frame["home_score"] - frame["away_score"])]
    game = '[White "{}"]\n[Black "{}"]\n[Result "{}"]\n\n1. e4 e5\n\n'.format
    path.write_text("".join(map(game, frame["home_team"], frame["away_team"], marks)))


def _write_untidy(frame: pd.DataFrame, path: Path) -> None:
    """UTF-16 and semicolons, with a title and section rows."""
    lines = frame.to_csv(index=False, sep=";").splitlines()
    lines[1::1000] = [f"Next round\r\n{line}" for line in lines[1::1000]]
    path.write_bytes("\r\n".join(["Results", *lines]).encode("utf-16"))


_WRITERS = {
    "csv": partial(pd.DataFrame.to_csv, index=False),
    "txt": _write_untidy,
    "parquet": pd.DataFrame.to_parquet,
    "jsonl": partial(pd.DataFrame.to_json, orient="records", lines=True),
    "json": partial(pd.DataFrame.to_json, orient="records"),
    "pgn": _write_pgn,
    "xlsx": lambda frame, path: frame[: len(frame) // 20].to_excel(path, index=False),
}


def written(make: Callable, kind: str, share: float = 1) -> Path:
    path = Path(os.environ.get(SCRATCH) or tempfile.mkdtemp(), f"{make.__name__}-{share}.{kind}")
    if not path.exists():
        _WRITERS[kind](make(share=share), path)
    return path


def panel(share: float = 1) -> pd.DataFrame:
    """1,500 counts, many of them 0, with one slope and three sets of fixed effects."""
    rng, size = np.random.default_rng(0), int(1500 * share)
    groups = {name: rng.integers(max(size // each, 2), size=size) for name, each in _PER_LEVEL}
    x = rng.normal(size=size)
    effects = sum(rng.normal(0, 0.8, codes.max() + 1)[codes] for codes in groups.values())
    return pd.DataFrame({"y": rng.poisson(np.exp(0.3 * x + effects - 1)), "x": x, **groups})


def dummies(share: float = 1) -> tuple:
    """Counts and a sparse design: one slope beside 20,000 fixed effects of five rows each."""
    from scipy import sparse

    rng, levels = np.random.default_rng(0), int(20_000 * share)
    group, x = np.repeat(np.arange(levels), 5), rng.normal(size=5 * levels)
    y = rng.poisson(np.exp(0.3 * x + rng.normal(-1, 1, levels)[group]))
    effects = sparse.csr_array((np.ones(len(x)), (np.arange(len(x)), group)))
    return y, sparse.hstack([x[:, None], effects], format="csr"), group


def ladder_with_venues(share: float = 1):
    """20,000 teams that meet their neighbours, either at home."""
    import recession as rc

    results = ladder(500_000, 20_000, share)
    sides = np.array([results.winners, results.losers], dtype=object)
    won = np.random.default_rng(1).random(sides.shape[1]) < 0.55
    home, away = np.where(won, sides, sides[::-1])
    return rc.read(pd.DataFrame({"home": home, "away": away, "result": np.where(won, "H", "A")}))


_PER_LEVEL = ("f1", 5), ("f2", 10), ("f3", 30)
INPUTS: dict[str, Callable] = {
    "200": partial(random_schedule, 1_000_000, 200),
    "200-parsed": partial(random_schedule, 1_000_000, 200, shared=False),
    "10k": partial(random_schedule, 1_000_000, 10_000),
    "10k-parsed": partial(random_schedule, 1_000_000, 10_000, shared=False),
    "100k": partial(random_schedule, 10_000_000, 100_000),
    "5k": partial(random_schedule, 500_000, 5000),
    "ladder": partial(ladder, 1_500_000, 50_000),
    "ladder with venues": ladder_with_venues,
    "knockout": partial(knockout, 65_536),
    "chain": partial(chain, 100_000),
    "season": season,
    "votes": votes,
    "prompted votes": prompted_votes,
    "styled votes": partial(votes, 4),
    **{kind: partial(written, matches, kind) for kind in _WRITERS},
    "bouts file": partial(written, bouts, "csv"),
    "panel": panel,
    "dummies": dummies,
    "nfl": partial(_decisive, "nfl", ("season=2007", "playoff=0")),
    "atp": partial(_decisive, "atp"),
    "football": partial(_games, "football"),
    "college": partial(_games, "college"),
    "bigcategorical": lambda: pd.read_csv(DATA / FILES["bigcategorical"], sep=r"\s+"),
    **{f"{name} file": partial(DATA.joinpath, file) for name, file in FILES.items()},
}
