"""Backtests and half-lives: each forecast against a fit to the earlier games, and no leaks."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import recession as rc

FIRST, DAY = np.datetime64("2020-01-01"), np.timedelta64(1, "D")


def season(days=60, drift=0.0, seed=0, draws=0.15):
    """Six teams, three games a day."""
    random = np.random.default_rng(seed)
    skills = random.normal(size=6) + np.cumsum(random.normal(0, drift, (days, 6)), axis=0)
    sides, day = np.argsort(random.random((days, 6))).reshape(-1, 2), np.repeat(np.arange(days), 3)
    won = random.random(len(day)) < expit(skills[day[:, None], sides] @ [1, -1] + 0.3)
    names = np.array(list("ABCDEF"))[sides]
    goals = np.where(random.random(len(day)) < draws, 2, 1 + 2 * won)
    columns = {"date": (FIRST + day).astype(str), "home": names[:, 0], "away": names[:, 1]}
    other = {
        "rest": random.normal(size=len(day)),
        "w": random.integers(1, 4, len(day)),
        "week": day // 3,
        "turf": np.where(day % 2, "grass", "clay"),
    }
    return pd.DataFrame(columns | {"home_score": goals, "away_score": 2} | other)


OPTIONS = [
    {},
    {"half_life": 20},
    {"half_life": "auto", "covariates": ["turf"]},
    {"cluster": "week", "weights": "w"},
    {"ties": "davidson", "half_life": 30, "covariates": ["rest"]},
    {"ties": "drop"},
    {"penalty": None, "weights": "w"},
    {"penalty": "firth", "ties": "davidson"},
    {"penalty": 0.5, "half_life": 10},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_a_forecast_is_that_of_a_fit_to_the_earlier_games(options):
    frame, options = season(drift=0.4), {"penalty": "auto", "home": True} | options
    found = rc.backtest(rc.read(frame), "2020-02-10", 10, **options).predictions
    game = found[found.date >= "2020-02-20"].iloc[-1]
    row = frame[(frame.date == str(game.date.date())) & (frame.home == game["first"])].iloc[0]
    fitted = rc.fit(rc.read(frame[frame.date < "2020-02-20"]), **options)
    given = {
        "at": row.home,
        "covariates": {name: row[name] for name in options.get("covariates", ())},
    }
    expected = fitted.predict(row.home, row.away, **given).estimate
    if options.get("ties") == "davidson":
        expected += fitted.predict(row.home, row.away, outcome="draw", **given).estimate / 2
    assert game.forecast == pytest.approx(expected, abs=2e-4)
    assert game.get("half_life") == fitted.errors.half_life


@pytest.mark.parametrize("options", OPTIONS[:5], ids=str)
def test_no_later_game_changes_a_forecast(options):
    frame = season(drift=0.4)
    later = frame.date >= "2020-02-20"
    changed = frame.assign(home_score=frame.home_score.where(~later, 4 - frame.home_score))
    more = season(40, seed=1).assign(date="2020-06-01", w=50, rest=9.0, turf="ash")
    one, two = (
        rc.backtest(rc.read(each), "2020-02-10", 10, home=True, **options).predictions
        for each in (frame, pd.concat([changed, more]))
    )
    assert one.forecast.to_numpy() == pytest.approx(two.forecast[: len(one)].to_numpy(), abs=1e-9)
    assert (one.score != two.score[: len(one)]).any()


def test_scores_and_baselines_by_hand():
    frame = season()
    found = pickle.loads(pickle.dumps(rc.backtest(rc.read(frame), every=None, home=True)))
    score = (frame.home_score - 1) / 2
    assert found.predictions.score.tolist() == score[90:].tolist()
    home = (score[:90].sum() + 1) / 92
    for name, p in (
        ("model", found.predictions.forecast.to_numpy()),
        ("coin", 0.5),
        ("home only", home),
    ):
        y = score[90:].to_numpy()
        expected = -np.mean(y * np.log(p) + (1 - y) * np.log(1 - p)), np.mean((y - p) ** 2)
        assert found.scores.loc[name].tolist() == pytest.approx(expected)
    assert (found.log_loss, found.brier, found.n_games) == (*found.scores.loc["model"], 90)


def test_calibration_is_by_the_favourite_where_the_winner_is_named_first():
    games = rc.Games.from_matrix([[0, 1400], [600, 0]])
    found = rc.backtest(games, rng=0)
    table = found.calibration
    assert table.games.sum() == found.n_games == 2000
    assert table.games @ table.observed / 2000 == pytest.approx(0.7)
    assert ((table.observed_low < table.observed) & (table.observed < table.observed_high)).all()
    assert found.log_loss == pytest.approx(-0.7 * np.log(0.7) - 0.3 * np.log(0.3), abs=2e-3)


def test_folds_keep_a_cluster_whole():
    """Each prompt's copies would give its answer away."""
    sides = np.argsort(np.random.default_rng(0).random((60, 30)))[:, :2].astype(str)
    votes = pd.DataFrame({"winner": sides[:, 0], "loser": sides[:, 1], "prompt": range(60)})
    games = rc.read(pd.concat([votes.assign(run=k) for k in range(5)]))
    leaky, sound = (
        rc.backtest(games, folds=4, rng=0, cluster=c).log_loss for c in (None, "prompt")
    )
    assert leaky < 0.5 < 0.66 < sound


def test_maximum_likelihood_is_scored_as_it_stands():
    table = {
        "winner": [*"AABC"],
        "loser": [*"BBAA"],
        "date": ["2020-01-01", "2020-01-02"] + ["2020-01-03"] * 2,
    }
    games = rc.read(pd.DataFrame(table))
    found = rc.backtest(games, "2020-01-03", penalty=None)
    assert (found.log_loss, found.predictions.forecast.tolist()) == (np.inf, [0, 0.5])
    assert found.predictions.seen.tolist() == [True, False]
    assert "ruled out" in repr(found)
    assert "a coin stood in" in repr(found)
    assert np.isfinite(rc.backtest(games, "2020-01-03").log_loss)


def test_rankings_and_lineups():
    noisy = np.random.default_rng(0).gumbel(size=(150, 5)) + np.arange(5)
    orders = np.argsort(-noisy)
    gaps = np.abs(np.subtract(*np.triu_indices(5, 1)))
    best = np.mean(np.logaddexp(0, gaps) - gaps * expit(gaps))
    found = rc.backtest(rc.Games.from_rankings(orders.tolist()), folds=3, rng=0)
    assert (found.n_games, len(found.predictions)) == (150, 1500)
    assert found.log_loss == pytest.approx(best, abs=0.04)
    lineups = rc.Games.from_lineups(orders[:, :2].tolist(), orders[:, 2:4].tolist())
    assert rc.backtest(lineups, folds=3, rng=0).log_loss < 0.4


def test_a_half_life_weighs_a_game_by_its_age():
    table = {"winner": [*"AB"], "loser": [*"BA"], "date": ["2020-01-31", "2020-01-01"]}
    fitted = rc.fit(rc.read(pd.DataFrame(table)), half_life=10)
    assert fitted.contrast("A", "B").estimate == pytest.approx(np.log(8))
    assert (fitted.errors.kind, fitted.errors.half_life) == ("sandwich", 10)


@pytest.mark.parametrize("penalty", [None, 1.0, "auto"])
@pytest.mark.parametrize("options", [{"half_life": 10}, {"weights": "w"}], ids=str)
def test_dropped_draws_do_not_change_the_weights_of_other_games(penalty, options):
    frame = season(20, draws=0)
    later = pd.concat([frame, frame.iloc[:9].assign(date="2030-01-01", home_score=2, w=40)])
    one, two = (rc.fit(rc.read(f), penalty, ties="drop", **options).table for f in (frame, later))
    assert two[["ability", "se"]].to_numpy() == pytest.approx(one[["ability", "se"]].to_numpy())


def test_the_chosen_half_life_follows_the_drift():
    fast, slow, still = (
        rc.fit(rc.read(season(200, drift, draws=0)), half_life="auto").errors.half_life
        for drift in (0.3, 0.08, 0)
    )
    assert 3 < fast < 30
    assert fast < slow < still
    assert still > 200


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"half_life": 0}, "positive number of days"),
        ({"half_life": -3}, "positive number of days"),
        ({"half_life": float("nan")}, "positive number of days"),
        ({"half_life": "long"}, "positive number of days"),
        ({"start": "2021-01-01"}, "after the last game. The games run from 2020-01-01 to"),
        ({"start": "2020-01-01"}, "no earlier game"),
        ({"start": "02/01/2020"}, "must be a date such as"),
        ({"start": "2020-13-45"}, "must be a date such as"),
        ({"start": 2020}, "must be a date such as"),
        ({"every": 0}, "every must be a positive"),
        ({"folds": 5, "every": 30}, "Folds ignore the dates"),
        ({"start": "2020-01-03", "cluster": "week"}, "first fit all have the same 'week'"),
        ({"folds": 1}, "2 or more"),
        ({"folds": 5, "half_life": 9}, "Folds ignore the dates"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.backtest(rc.read(season(10)), **options)


def test_dates_are_needed():
    frame = season(10)
    games = rc.read(frame.drop(columns="date"))
    for call in (lambda: rc.fit(games, half_life=5), lambda: rc.backtest(games, "2020-01-05")):
        with pytest.raises(rc.InputError, match="no dates"):
            call()
    with pytest.raises(rc.InputError, match="Row 4 has .* not a date"):
        rc.fit(rc.read(frame.assign(date=frame.date.mask(frame.index == 4))), half_life=5)
    with pytest.raises(rc.NotApplicableError, match="too few dates"):
        rc.fit(rc.read(season(3)), half_life="auto")


def test_under_a_short_half_life_the_spread_is_learnt_from_earlier_times_too():
    """Abilities are drawn afresh for each short season, with the sd 1."""
    days = np.arange(60) // 3 * DAY
    parts = [
        season(20, seed=k, draws=0).assign(date=(FIRST + days + 100 * k * DAY).astype(str))
        for k in range(9)
    ]
    long, short = (
        rc.fit(rc.read(frame), "auto", half_life=6).ability_sd
        for frame in (pd.concat(parts), parts[-1])
    )
    assert long.low < 1 < long.high
    assert long.high - long.low < (short.high - short.low) / 2


def test_the_posterior_counts_aged_games_for_what_they_are_worth():
    frame = season(400, draws=0)
    fits = (rc.fit(rc.read(frame), each, half_life=80) for each in ("auto", None))
    posterior, sandwich = (fitted.table.se.mean() for fitted in fits)
    assert posterior == pytest.approx(sandwich, rel=0.1)


@pytest.mark.realdata
@pytest.mark.parametrize(("penalty", "loss"), [("auto", 0.659), ("firth", 0.719), (0.01, 0.822)])
def test_tennis_against_a_separate_implementation(data_dir, penalty, loss):
    games = rc.read(data_dir / "tennis_atp_2023.csv")
    found = rc.backtest(games, "2023-07-01", None, penalty=penalty).predictions.query("seen")
    assert len(found) == 1109
    assert -np.log(found.forecast).mean() == pytest.approx(loss, abs=5e-4)
