"""Counting by pairing, in an engine or batch by batch, gives what reading every row gives."""

import importlib
import warnings

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import recession as rc
from recession.games.games import covariate_of, rows_of
from recession.io import counting
from recession.io.formats import decoding, frames
from tests.io.helpers import days, results, skipped

reading = importlib.import_module("recession.io.read")
SIZE = 1500


def season():
    rng = np.random.default_rng(3)
    teams = np.array(["Ajax", " Ajax", "PSV", "(3) AZ", "AZ", "NA", "007"])
    frame = pd.DataFrame(
        {
            "date": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 40, SIZE), "D"),
            "season": rng.integers(2019, 2022, SIZE),
            "stage": rng.choice(["league", "cup", None], SIZE),
            "home": rng.choice(teams, SIZE),
            "away": rng.choice(teams, SIZE),
            "hgoal": pd.array(rng.integers(0, 13, SIZE), "Int64"),
            "vgoal": rng.integers(0, 13, SIZE).astype(float),
            "neutral": rng.random(SIZE) < 0.2,
            "rest": rng.integers(-1, 2, SIZE) / 2,
        }
    )
    frame.loc[::50, "hgoal"] = None
    frame.loc[::70, "vgoal"] = np.nan
    return frame


def layouts():
    full = season()
    rest, played = full.drop(columns=["hgoal", "vgoal"]), full.dropna(subset=["hgoal", "vgoal"])
    lead = np.sign(played["hgoal"] - played["vgoal"]).astype(int)
    ranked = rest.rename(columns={"home": "winner", "away": "loser"})
    return {
        "scores": full,
        "text scores": full.astype({"hgoal": "string", "vgoal": "string"}).fillna({"hgoal": "NA"}),
        "scores and result": full.assign(result=lead.map({1: "H", 0: "D", -1: "A"})),
        "one score": rest.assign(
            score=played["hgoal"].astype(str) + "–" + played["vgoal"].astype(int).astype(str)
        ),
        "weights": full.assign(weight=np.arange(SIZE) / 4),
        "counts": played.rename(columns={"hgoal": "home_wins", "vgoal": "away_wins"}),
        "winner": ranked.assign(WLoc=np.resize(["H", "A", "N"], SIZE), score="6-4 6-4"),
    }


LAYOUTS = layouts()
ROUTES = ["csv", "jsonl", "parquet", "polars", "duckdb"]


@pytest.fixture(params=ROUTES)
def routes(request, tmp_path, monkeypatch):
    """Gives a function from a frame to its games, read whole and then counted."""
    route, path = request.param, tmp_path / "games"
    engine = pytest.importorskip(route) if route in ("polars", "duckdb") else None

    def both(frame, **options):
        source = path
        if route == "csv":
            frame.to_csv(path, index=False)
        elif route == "jsonl":
            frame.to_json(path, orient="records", lines=True, date_format="iso")
        else:
            frame.to_parquet(path, index=False, row_group_size=200)
        if engine:
            source = engine.from_arrow(pa.table(frame.reset_index(drop=True)))
            source = source.lazy() if route == "polars" else source

        def counted():
            with monkeypatch.context() as patch:
                patch.setattr(reading, "HELD_ROWS", 50)
                patch.setattr(decoding, "BLOCK", 20_000 if route == "jsonl" else 8000)
                patch.setattr(frames, "BATCH_ROWS", 200)
                patch.setattr(counting, "_PENDING", 300)
                return rc.read(source, **options)

        return lambda: rc.read(path, **options), counted

    both.numbers_rows = engine is None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rc.RecessionWarning)
        yield both


def by_venue(games, *more):
    keys = ["first", "second", "venue", *more]
    return (
        games.to_frame().groupby(keys)[["first_wins", "second_wins", "draws"]].sum().astype(float)
    )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_both_routes_agree(routes, layout):
    whole, counted = (run() for run in routes(LAYOUTS[layout]))
    assert "counted by pairing" in counted.notes[0]
    assert counted.teams == whole.teams == ("007", "AZ", "Ajax", "NA", "PSV")
    pd.testing.assert_frame_equal(by_venue(counted), by_venue(whole))
    assert sorted(counted.skipped["reason"]) == sorted(whole.skipped["reason"])
    if routes.numbers_rows:
        assert skipped(counted) == skipped(whole)
    if layout != "counts":
        assert len(counted.to_frame()) < len(whole.to_frame()) / 3


@pytest.mark.parametrize(
    "where",
    [["season=2020", "stage!=cup"], ["vgoal>3", "neutral=0"], ["date<2020-01-20", "stage=cup|"]],
)
def test_filters_agree(routes, where):
    whole, counted = (run() for run in routes(season(), where=where))
    assert results(counted) == results(whole)


def test_kept_columns(routes):
    whole, counted = (run() for run in routes(season(), keep=["date", "rest"]))
    pd.testing.assert_frame_equal(
        *(
            by_venue(games, "rest").rename(float, level="rest").sort_index()
            for games in (counted, whole)
        )
    )
    per_day = [pd.Series(rows_of(g).first_wins).groupby(days(g)).sum() for g in (counted, whole)]
    pd.testing.assert_series_equal(*per_day)
    assert set(covariate_of(counted, "rest")) == {-0.5, 0, 0.5}


def test_columns_that_were_not_kept_say_how_to_keep_them(routes):
    games = routes(season())[1]()
    with pytest.raises(rc.InputError, match=r"keep=\[.date.\]"):
        days(games)
    with pytest.raises(rc.InputError, match=r"keep=\[.rest.\]"):
        covariate_of(games, "rest")


def test_faults_far_down_are_still_found(routes):
    frame = LAYOUTS["scores and result"].copy()
    frame.loc[SIZE - 1, ["home", "away", "hgoal", "vgoal", "result"]] = ["PSV", "AZ", 5, 2, "A"]
    with pytest.raises(rc.InputError, match="disagree"):
        routes(frame)[1]()
    frame = LAYOUTS["weights"].copy()
    frame.loc[SIZE - 1, ["home", "away", "weight"]] = ["PSV", "AZ", -1]
    with pytest.raises(rc.InputError, match="'-1(.0)?' in 'weight'"):
        routes(frame)[1]()
    with pytest.raises(rc.InputError, match="No row matches the filter 'season=1999'"):
        routes(frame, where=["stage=cup", "season=1999"])[1]()


def test_a_lazy_matrix_and_a_repeatable_order():
    polars = pytest.importorskip("polars")
    matrix = polars.LazyFrame({"team": ["A", "B"], "A": [0, 1], "B": [2, 0]})
    assert results(rc.read(matrix)) == {"A>B": 2, "B>A": 1}
    frame = polars.DataFrame({"winner": list("ABCAB"), "loser": list("BCACA")})
    one, other = (rc.read(rows.lazy()).to_frame() for rows in (frame, frame.reverse()))
    pd.testing.assert_frame_equal(one, other)
