"""The pictures of a diagnosis or a fit: what they draw, read back from the Axes."""

import itertools

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import log_expit

import recession as rc
from recession.errors import NotApplicableError
from recession.report.plots.layers import layers
from tests.analysis.test_leaderboard import DOUBLES, RACES, SIZES
from tests.report.pictures import assert_legible, drawn, part, parts, results_of, ticks, words

LEAGUE = rc.fit(rc.example("league"))
PLOTS = ["groups", "abilities", "results", "recession"]


def sparse_league(teams, games, seed):
    rng = np.random.default_rng(seed)
    ability = 1.5 * rng.normal(size=teams)
    a = rng.integers(teams, size=games)
    b = (a + rng.integers(1, teams, size=games)) % teams
    won = rng.logistic(size=games) < ability[a] - ability[b]
    return rc.Games.from_results(np.where(won, a, b), np.where(won, b, a))


def test_groups_of_the_league_drop_the_implied_arrow():
    ax = drawn("groups", LEAGUE)
    boxes = sorted(parts(ax, "box"), key=lambda text: -text.get_position()[1])
    assert [box.get_text() for box in boxes] == [
        "ants (14–0)",
        "beetles, cows, egrets, dogs, foxes",
        "gerbils, hogs",
    ]
    assert len(parts(ax, "arrow")) == 2


@pytest.mark.parametrize("seed", range(12))
def test_arrows_are_the_transitive_reduction_where_nothing_merges(seed):
    diagnosis = rc.diagnose(sparse_league(9, 13, seed))
    found = layers(diagnosis, 99, 99)
    box = {group: k for k, groups in enumerate(found.groups) for group in groups}
    assert sorted(box) == list(range(len(diagnosis.groups)))
    graph = nx.DiGraph((box[a], box[b]) for a, b in diagnosis.group_graph().edges)
    assert set(found.arrows) == set(nx.transitive_reduction(graph).edges)


@pytest.mark.parametrize("seed", range(4))
def test_crowds_keep_every_group_and_never_mix_standings(seed):
    fit = rc.fit(sparse_league(300, 450, seed))
    found = layers(fit.diagnosis, 8, 4)
    assert len(found.levels) <= 8
    assert max(np.bincount(found.rows)) <= 4
    assert sorted(np.concatenate(found.groups)) == list(range(len(fit.diagnosis.groups)))
    ability = fit.table.groupby("group")["ability"].first()
    standing = np.select([ability == np.inf, np.isfinite(ability), ability == -np.inf], range(3), 3)
    for groups, expected in zip(found.groups, found.standings, strict=True):
        assert set(standing[groups]) == {expected}


def test_a_lone_home_win_gets_no_arrow_with_home_advantage():
    games = rc.read({"home": ["A"], "away": ["B"], "home_score": [1], "away_score": [0]})
    assert len(parts(drawn("groups", rc.diagnose(games)), "arrow")) == 1
    ax = drawn("groups", rc.diagnose(games, home=True))
    assert not parts(ax, "arrow")
    assert "No two groups can be compared." in words(ax)


def test_a_long_chain_merges_its_middle():
    ax = drawn("groups", rc.diagnose(rc.Games.from_results(range(300), range(1, 301))))
    texts = [box.get_text() for box in parts(ax, "box")]
    assert {"0 (1–0)", "300 (0–1)"} <= set(texts)
    assert f"{301 - len(texts) + 1} lone teams" in texts
    assert_legible(ax)


def test_abilities_are_those_of_geyers_fit():
    ax = drawn("abilities", LEAGUE)
    names = ticks(ax)
    x, y = part(ax, "estimates").get_data()
    ability = {names[place]: value for value, place in zip(x, y, strict=True)}
    assert ability["beetles"] - ability["foxes"] == pytest.approx(3.0237486)  # His section 7.
    ends = {
        names[start[1]]: (start[0], end[0])
        for lines in parts(ax, "intervals")
        for start, end in lines.get_segments()
    }
    # A bound of 0.893159 wins in 2 against the beetles, from the paper's Table 3.
    assert ends["ants"][0] - ability["beetles"] == pytest.approx(np.log(0.893159 / 1.106841), 1e-4)
    assert ends["ants"][1] > max(ends["beetles"])
    assert ends["hogs"][1] == pytest.approx(LEAGUE.table.loc["hogs", "high"])
    assert [(h.get_marker(), len(h.get_xdata())) for h in parts(ax, "infinite")] == [
        (">", 1),
        ("<", 2),
    ]


def test_abilities_follow_the_options_of_an_analysis():
    options = {"teams": ["ants", "cows"], "scale": "elo", "anchor": "dogs"}
    analysis = rc.analyze(rc.example("league"), confidence_level=0.9, simultaneous=True, **options)
    ax, table = drawn("abilities", analysis), LEAGUE.abilities(0.9, simultaneous=True, **options)
    starts = [lines.get_segments()[0][0, 0] for lines in parts(ax, "intervals")]
    assert starts == pytest.approx(table["low"].tolist())
    for phrase in ("2 of the 8 teams", "90% lower bound", "simultaneous", "with dogs at 1500"):
        assert phrase in words(ax)


def test_leagues_that_never_met_get_no_number():
    ax = drawn("abilities", rc.fit(results_of("AB", "AB", "BA", "CD", "DC")))
    assert len(part(ax, "estimates").get_xdata()) == 2
    assert words(ax).count("not identified") == 2


def test_abilities_account_for_every_team_of_many():
    fit = rc.fit(sparse_league(440, 1500, 0))
    names = list(ticks(drawn("abilities", fit)).values())
    counts = [int(name.split()[0]) if name.endswith("more") else 1 for name in names]
    assert sum(counts) == len(fit.table)
    assert str(fit.table["ability"].replace(np.inf, np.nan).idxmax()) in names


@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.parametrize(
    ("penalty", "phrase"), [("firth", "Firth penalty"), (2, "ridge penalty 2")]
)
def test_a_penalty_is_named(name, penalty, phrase):
    assert phrase in words(drawn(name, rc.fit(rc.example("league"), penalty)))


def test_results_are_geyers_table_with_his_fixed_cells():
    ax = drawn("results", LEAGUE)
    names = ticks(ax)
    assert list(names.values()) == LEAGUE.table.index.tolist()
    scores = {
        (names[text.get_position()[1]], names[text.get_position()[0]]): text.get_text()
        for text in parts(ax, "score")
    }
    assert [scores["cows", team] for team in ("ants", "egrets", "dogs")] == ["0–2", "1–1", "2–0"]
    centres = [path.vertices[:4].mean(axis=0).round(6) for path in part(ax, "fixed").get_paths()]
    group = LEAGUE.table["group"]
    assert {(names[x], names[y]) for x, y in centres} == {
        (a, b) for a, b in itertools.permutations(group.index, 2) if group[a] != group[b]
    }
    assert (len(centres), len(part(ax, "free").get_paths())) == (2 * 17, 2 * 11)


def test_an_outcome_ruled_out_is_marked():
    ax = drawn("results", rc.diagnose(results_of("AB", "BA"), ties="davidson"))
    assert len(part(ax, "partly").get_paths()) == 2


def test_the_curve_is_the_log_likelihood_along_the_direction():
    ax = drawn("recession", LEAGUE)
    steps, curve = part(ax, "curve").get_data()
    rows = LEAGUE.diagnosis.games.to_frame()
    for step, value in list(zip(steps, curve, strict=True))[::17]:
        ability = LEAGUE.table["within_group"] + step * LEAGUE.diagnosis.direction
        gaps = ability[rows["first"]].to_numpy() - ability[rows["second"]].to_numpy()
        assert value == pytest.approx(rows["first_wins"] @ log_expit(gaps))
    assert (np.diff(curve) > 0).all()
    assert 0 < LEAGUE.loglik - curve[-1] < 0.01
    assert np.exp(part(ax, "cut").get_ydata()[0] - LEAGUE.loglik) == pytest.approx(0.05)


@pytest.mark.parametrize("ties", ["half", "davidson"])
@pytest.mark.parametrize("seed", range(5))
def test_every_model_gives_a_curve_that_tops_out_at_its_log_likelihood(seed, ties):
    games = rc.simulate_season([2, 1, 0, 0, -1], 1 + seed % 3, home=1, draw=-1, rng=seed)
    fit = rc.fit(games, home=True, ties=ties)
    curve = part(drawn("recession", fit), "curve").get_ydata()
    assert curve.max() == pytest.approx(fit.loglik, abs=0.01)
    assert (np.diff(curve) > 0).all() != fit.diagnosis.mle_exists


@pytest.mark.parametrize("games", [rc.example("central-1997"), results_of("AB", "BA")])
def test_an_estimate_that_exists_is_a_peak(games):
    ax, fit = drawn("recession", rc.diagnose(games)), rc.fit(games)
    steps, curve = part(ax, "curve").get_data()
    assert steps[np.argmax(curve)] == pytest.approx(part(ax, "maximum").get_xdata()[0])
    assert max(curve[0], curve[-1]) < np.max(curve) - 0.1
    assert np.max(curve) == pytest.approx(fit.loglik)


def test_timeline_names_the_first_day_with_an_estimate():
    days = ["2024-03-01", "2024-03-08", "2024-03-15", "2024-03-22"]
    diagnosis = rc.diagnose(rc.read({"winner": [*"ABCC"], "loser": [*"BABA"], "date": days}))
    assert "end with 2 groups" in words(drawn("timeline", diagnosis))
    diagnosis = rc.diagnose(rc.read({"winner": [*"ABCA"], "loser": [*"BABC"], "date": days}))
    for result in (diagnosis, diagnosis.timeline()):
        ax = drawn("timeline", result)
        assert list(part(ax, "groups").get_ydata()[:4]) == [2, 1, 2, 1]
        assert len(parts(ax, "exists")) == 2
        assert "From 22 March 2024" in words(ax)


def test_timeline_of_one_day_of_other_terms_and_of_no_dates():
    games = rc.simulate_season([0, 0], 1, rng=0)
    with pytest.warns(rc.RecessionWarning, match="plain model"):
        ax = drawn("timeline", rc.diagnose(games, home=True))
    assert "for the plain model" in words(ax)
    assert_legible(ax)
    with pytest.raises(NotApplicableError, match="no dates"):
        rc.plot.timeline(LEAGUE, Figure().add_subplot())


@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.parametrize("teams", [2, 30, 440])
def test_legible_at_any_size(name, teams):
    assert_legible(drawn(name, rc.fit(sparse_league(teams, 4 * teams, 1))))


@pytest.mark.parametrize("name", PLOTS)
def test_legible_at_the_width_of_a_phone(name):
    assert_legible(drawn(name, LEAGUE, size=(4.2, 4.8)))


@pytest.mark.filterwarnings("ignore::recession.RecessionWarning")
def test_very_many_teams_are_summarised():
    fit = rc.fit(sparse_league(20_000, 100_000, 0))
    axes = {name: drawn(name, fit) for name in PLOTS}
    assert "pools 134 teams" in words(axes["results"])
    assert len(parts(axes["groups"], "box")) < 80
    assert sum(len(line.get_xdata()) for line in parts(axes["abilities"], "estimates")) < 1500


@pytest.mark.realdata
@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.parametrize("file", ["tennis_atp_2023.csv", "dominance_flatlizards_contests.csv"])
def test_legible_on_real_files(name, file, data_dir):
    assert_legible(drawn(name, rc.fit(rc.read(data_dir / file))))


def test_an_analysis_is_drawn_as_its_leaderboard():
    analysis = rc.analyze(rc.example("league"), n_resamples=0)
    ax, board = drawn("abilities", analysis), analysis.leaderboard
    assert list(ticks(ax).values()) == board.index.tolist()
    assert part(ax, "estimates").get_xdata().tolist() == board["ability"].tolist()
    assert part(ax, "mle").get_xdata().tolist() == board["mle"][np.isfinite(board["mle"])].tolist()
    bounds = [x for line in parts(ax, "bound") for x in line.get_xdata()]
    assert bounds == board["bound"].dropna().tolist()
    assert "by the hierarchical fit" in words(ax)
    assert_legible(ax)


def test_comparison_intervals_of_three_teams_give_each_difference_its_error():
    fit = rc.fit(results_of(*["AB", "AB", "BA", "BC", "BC", "CB", "CB", "AC", "AC", "AC", "CA"]))
    ax = drawn("abilities", fit, quasi=True)
    halves = [np.ptp(ends[:, 0]) / 2 for ends in part(ax, "intervals").get_segments()]
    half = dict(zip(ticks(ax).values(), halves, strict=True))
    for a, b in itertools.combinations("ABC", 2):
        assert np.hypot(half[a], half[b]) == pytest.approx(1.959964 * fit.contrast(a, b).se, 1e-5)
    assert "comparison interval" in words(ax)


@pytest.mark.parametrize(
    ("games", "model", "scores"),
    [
        (RACES, {}, {"4–0", "0–4", "2–2", "3–1", "1–3"}),
        (DOUBLES, {}, {"2–2", "2–3", "3–2", "1–0", "0–1"}),
        (LEAGUE.diagnosis.games, {"team_covariates": SIZES}, {"2–0", "1–1", "0–2"}),
    ],
    ids=["rankings", "lineups", "covariates"],
)
def test_every_picture_suits_the_other_models(games, model, scores):
    analysis = rc.analyze(games, **model)
    axes = {name: drawn(name, analysis) for name in PLOTS}
    assert {text.get_text() for text in parts(axes["results"], "score")} == scores
    curve = part(axes["recession"], "curve").get_ydata()
    assert curve.max() == pytest.approx(analysis.fit.loglik, abs=0.006)
    for ax in axes.values():
        assert_legible(ax)
