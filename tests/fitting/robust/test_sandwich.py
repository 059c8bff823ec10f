"""Sandwich and clustered errors, against R's `sandwich`, statsmodels and dense formulas."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import t

import recession as rc
from recession.fitting.fitted import lcm_of, model_of
from recession.fitting.matches import match
from recession.fitting.robust import sandwich as module
from recession.fitting.robust.observations import GameObservations
from recession.fitting.robust.sampling import cluster_codes
from recession.fitting.robust.screen import cluster_advice, clustering_ratio
from recession.wording import Option, options_in


def uncorrected(fitted, a, b, cluster=None):
    """HC0 or CR0."""
    model, limit = model_of(fitted), lcm_of(fitted)
    data = GameObservations.of(model)
    codes = [data.of_rows(each) for each in cluster_codes(model.games, cluster)]
    covariance = module.sandwich(limit, module.meat_of(limit, data, codes, corrected=False), 1)
    return covariance.variances(match(model, a, b))[0] ** 0.5


def arena(size=1500, seed=0):
    random = np.random.default_rng(seed)
    a = random.integers(5, size=size)
    b = (a + random.integers(1, 5, size)) % 5
    judge, prompt, x = (
        random.integers(30, size=size),
        random.integers(20, size=size),
        random.normal(size=size),
    )
    skill = np.arange(5) / 4 + random.normal(0, 0.7, (30, 1, 5)) + random.normal(0, 0.7, (20, 5))
    won = random.random(size) < expit(skill[judge, prompt, a] - skill[judge, prompt, b] + x / 3)
    names = np.array(list("ABCDE"))
    result = np.where(random.random(size) < 0.2, "tie", np.where(won, "model_a", "model_b"))
    columns = {"model_a": names[a], "model_b": names[b], "winner": result, "x": x}
    other = {"judge": judge, "prompt": prompt, "importance": random.integers(1, 5, size)}
    return pd.DataFrame(columns | other)


def repeated(wins=26, losses=14, times=3):
    votes = pd.DataFrame(
        {"winner": [*"A" * wins, *"B" * losses], "loser": [*"B" * wins, *"A" * losses]}
    )
    return rc.read(pd.concat([votes.assign(prompt=votes.index, run=k) for k in range(times)]))


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("file", "pair", "cluster", "expected"),
    [
        ("evalica_llmfao.csv", ("GPT 4", "GPT 3.5 Turbo"), None, 0.185486),
        ("evalica_llmfao.csv", ("GPT 4", "GPT 3.5 Turbo"), "worker", 0.243308),
        ("evalica_llmfao.csv", ("GPT 4", "GPT 3.5 Turbo"), "prompt", 0.212337),
        ("arena_hard_battles.jsonl", ("gpt-4o", "claude-3-haiku-20240307"), None, 0.158527),
        ("arena_hard_battles.jsonl", ("gpt-4o", "claude-3-haiku-20240307"), "question_id", 0.29995),
        ("epl_2003_04_datahub.csv", ("Arsenal", "Chelsea"), None, 0.406343),
    ],
)
@pytest.mark.filterwarnings("ignore:What is known")
def test_values_from_r(data_dir, file, pair, cluster, expected):
    fitted = rc.fit(rc.read(data_dir / file), errors="sandwich", cluster=cluster)
    assert uncorrected(fitted, *pair, cluster) == pytest.approx(expected, abs=1e-6)
    assert expected < fitted.contrast(*pair).se < 1.07 * expected


def test_copies_of_a_vote_count_once():
    fitted = rc.fit(repeated(), cluster="prompt")
    assert uncorrected(fitted, "A", "B", "prompt") == pytest.approx(0.3315, abs=5e-5)
    found = fitted.contrast("A", "B")
    assert found.se == pytest.approx(0.3315 * (40 / 39) ** 0.5, rel=5e-4)
    assert found.high - found.estimate == pytest.approx(t.ppf(0.975, 39) * found.se)
    assert found.method == "Wald, clustered by prompt"
    assert (fitted.errors.cluster, fitted.errors.n_clusters) == (("prompt",), (40,))


@pytest.mark.parametrize("cluster", [None, "judge", ["judge", "prompt"]])
@pytest.mark.parametrize("weights", [None, "importance"])
@pytest.mark.filterwarnings("ignore:cov_type not fully")
def test_against_statsmodels(cluster, weights):
    api = pytest.importorskip("statsmodels.api")
    frame = arena(6000)
    columns = [(frame.model_a == team) * 1.0 - (frame.model_b == team) for team in "BCDE"]
    score = frame.winner.map({"model_a": 1, "tie": 0.5, "model_b": 0})
    each = None if weights is None else frame[weights]
    model = api.GLM(score, np.c_[*columns, frame.x], api.families.Binomial(), var_weights=each)
    options = {"groups": frame[cluster].to_numpy(), "use_correction": False} if cluster else {}
    other = model.fit(cov_type="cluster" if cluster else "HC0", cov_kwds=options, tol=1e-12)
    fitted = rc.fit(rc.read(frame), covariates=["x"], weights=weights, errors="sandwich")
    assert fitted.contrast("C", "A").estimate == pytest.approx(other.params.iloc[1])
    assert uncorrected(fitted, "C", "A", cluster) == pytest.approx(other.bse.iloc[1])


def numerical_sandwich(losses, estimate, groups):
    """CR0 of the first coefficient, by finite differences of each observation's loss."""
    steps = 1e-4 * np.eye(len(estimate))

    def scores(at):
        return np.array([losses(at + step) - losses(at - step) for step in steps]).T / 2e-4

    hessian = [(scores(estimate + s) - scores(estimate - s)).sum(axis=0) / 2e-4 for s in steps]
    totals = pd.DataFrame(scores(estimate)).groupby(np.asarray(groups)).sum().to_numpy()
    return np.linalg.norm(totals @ np.linalg.inv(hessian)[0])


def test_davidson():
    frame = arena()
    fitted = rc.fit(rc.read(frame), ties="davidson")
    a, b = (frame[side].map("ABCDE".index).to_numpy() for side in ("model_a", "model_b"))
    outcome = frame.winner.map({"model_a": 0, "tie": 1, "model_b": 2}).to_numpy()

    def losses(at):
        skill = np.append(0, at[:4])
        logits = np.array([skill[a], at[4] + (skill[a] + skill[b]) / 2, skill[b]])
        return np.logaddexp.reduce(logits) - logits[outcome, np.arange(len(a))]

    estimate = [fitted.contrast(team, "A").estimate for team in "BCDE"]
    estimate = np.append(estimate, fitted.coefficients.estimate["draw"])
    expected = numerical_sandwich(losses, estimate, frame.judge)
    assert uncorrected(fitted, "B", "A", "judge") == pytest.approx(expected, rel=1e-5)


def test_a_ranking_is_one_observation():
    orders = np.argsort(np.random.default_rng(1).gumbel(size=(60, 4)) + np.arange(4) / 2)[:, ::-1]
    fitted = rc.fit(rc.Games.from_rankings(orders.tolist()), errors="sandwich")

    def losses(at):
        skill = np.append(0, at)[orders]
        return (np.logaddexp.accumulate(skill[:, ::-1], axis=1)[:, ::-1] - skill).sum(axis=1)

    estimate = np.array([fitted.contrast(item, 0).estimate for item in (1, 2, 3)])
    expected = numerical_sandwich(losses, estimate, np.arange(60))
    assert uncorrected(fitted, 1, 0) == pytest.approx(expected, rel=1e-5)
    assert expected < fitted.contrast(1, 0).se < 1.05 * expected


def test_lineups():
    random = np.random.default_rng(2)
    sides = np.argsort(random.random((200, 6)))[:, :4]
    fitted = rc.fit(
        rc.Games.from_lineups(sides[:, :2].tolist(), sides[:, 2:].tolist()), errors="sandwich"
    )
    estimate = np.array([fitted.contrast(player, 0).estimate for player in range(1, 6)])
    expected = numerical_sandwich(
        lambda at: np.logaddexp(0, np.append(0, at)[sides] @ [-1, -1, 1, 1]), estimate, range(200)
    )
    assert uncorrected(fitted, 1, 0) == pytest.approx(expected, rel=1e-5)
    assert expected < fitted.contrast(1, 0).se < 1.05 * expected


@pytest.mark.parametrize("cluster", [None, "judge", ["judge", "prompt"]])
def test_solving_for_each_contrast_gives_the_dense_answer(monkeypatch, cluster):
    def errors():
        fitted = rc.fit(rc.read(arena()), covariates=["x"], errors="sandwich", cluster=cluster)
        return np.r_[
            fitted.table.se, fitted.coefficients.se, fitted.covariance().to_numpy().ravel()
        ]

    dense = errors()
    monkeypatch.setattr(module, "DENSE_INVERSE_LIMIT", 0)
    assert errors() == pytest.approx(dense)


def test_clusters_reach_everything():
    games = rc.read(arena())
    plain, clustered = (rc.fit(games, covariates=["x"], cluster=c) for c in (None, "prompt"))
    clustered = pickle.loads(pickle.dumps(clustered))

    def widths(fitted):
        found = [fitted.predict("A", "E"), fitted.contrast("A", "E", method="profile")]
        ranks = fitted.rank_intervals()
        ends = [each.high - each.low for each in found] + [(ranks.worst - ranks.best).sum()]
        return np.array([*ends, fitted.table.se.mean(), np.trace(fitted.covariance())])

    assert (widths(clustered) > 1.3 * widths(plain)).all()
    assert np.diag(clustered.covariance()) == pytest.approx(clustered.table.se.sort_index() ** 2)
    assert clustered.coefficients.se["x"] != plain.coefficients.se["x"]
    assert "clustered by prompt (20 clusters)" in repr(clustered)


@pytest.mark.parametrize("method", ["geyer", "profile"])
def test_a_bound_takes_a_clusters_votes_as_one(method):
    once = rc.fit(repeated(5, 0, 1)).predict("A", "B", method=method).low
    thrice = rc.fit(repeated(5, 0, 3), cluster="prompt").predict("A", "B", method=method).low
    assert thrice == pytest.approx(once)
    assert once == pytest.approx(0.05**0.2)


@pytest.mark.parametrize("options", [{"cluster": "judge"}, {"weights": "importance"}, {}])
@pytest.mark.filterwarnings("ignore::recession.RecessionWarning")
def test_lazy_input_is_the_same(options):
    polars = pytest.importorskip("polars")
    frame = arena().drop(columns="x")
    lazy = rc.read(polars.from_pandas(frame).lazy(), keep=list(options.values()))
    assert len(lazy.to_frame()) < len(frame)
    tables = [rc.fit(g, errors="sandwich", **options).table for g in (lazy, rc.read(frame))]
    pd.testing.assert_frame_equal(*tables)


def test_a_counted_column_must_be_kept():
    polars = pytest.importorskip("polars")
    with pytest.raises(rc.InputError, match=r"keep=\['judge'\]"):
        rc.fit(rc.read(polars.from_pandas(arena()).lazy()), cluster="judge")


@pytest.mark.parametrize("penalty", [None, 1.0, "firth"])
def test_a_weights_scale_changes_nothing(penalty):
    frame = arena(300)
    tables = [
        rc.fit(rc.read(frame.assign(w=frame.importance * unit)), penalty, weights="w").table
        for unit in (1, 1e9)
    ]
    pd.testing.assert_frame_equal(*tables)


def test_a_weight_of_zero_removes_the_game():
    frame = pd.DataFrame(
        {"winner": [*"AAAB"], "loser": [*"BBBA"], "w": [1, 5, 1, 0], "n0": range(4)}
    )
    fitted = rc.fit(rc.read(frame), weights="w")
    assert not fitted.diagnosis.mle_exists
    assert fitted.predict("A", "B").low <= 0.05 ** (1 / 3)


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        (["u", None, "v", "u"], {"cluster": "c"}, "Row 1 has no value in the cluster 'c'"),
        (["u", "v", " ", "u"], {"cluster": "c"}, "Row 2 has no value in the cluster 'c'"),
        ([1, 1, 1, 1], {"cluster": "c"}, "a single cluster"),
        ([1, 1, 0, 0], {"cluster": "c", "weights": "c"}, "a single cluster"),
        ([1, 2, 3, 4], {"cluster": "d"}, "no column 'd' to cluster by"),
        ([1, 2, 3, 4], {"cluster": ["c", "d", "e"]}, "one column, or of two"),
        ([1, 2, 3, 4], {"cluster": np.arange(4)}, "one column, or of two"),
        ([1, 2, 3, 4], {"cluster": "c", "errors": "model"}, "take no cluster"),
        ([1, 2, -3, 4], {"weights": "c"}, "Row 2 has a negative weight in 'c'"),
        ([1, None, 3, 4], {"weights": "c"}, "Row 1 has no finite weight"),
        ([0, 0, 0, 0], {"weights": "c"}, "Every weight in 'c' is 0"),
        ([1, 2, 3, 4], {"weights": [1, 2, 3, 4]}, "takes the name of a column"),
        ([1, 2, 3, 4], {"errors": "robust"}, "errors must be one of"),
        ([1, 2, 3, 4], {"errors": "bootstrap", "n_resamples": 5}, "39 or more"),
        ([1, 2, 3, 4], {"errors": "bootstrap", "penalty": 1}, "shrinks every resample"),
    ],
)
def test_bad_input(column, options, message):
    games = rc.read(pd.DataFrame({"winner": [*"ABAB"], "loser": [*"BABA"], "c": column}))
    with pytest.raises(rc.InputError, match=message):
        rc.fit(games, **options)


def test_a_team_in_few_clusters_is_named_and_keeps_an_error():
    rare = pd.DataFrame({"model_a": "Z", "model_b": "A", "winner": ["model_a", "model_b"] * 5})
    games = rc.read(pd.concat([arena(), rare.assign(judge=0, prompt=range(10))]))
    with pytest.warns(rc.RecessionWarning, match="known of Z comes mostly from fewer than 5"):
        fitted = rc.fit(games, cluster="judge")
    # Its one cluster is fitted exactly, so the residuals alone would give an error of 0.
    assert uncorrected(fitted, "Z", "A", "judge") == pytest.approx(0, abs=1e-6)
    assert fitted.contrast("Z", "A").high > rc.fit(games, errors="model").contrast("Z", "A").high


def test_advice_names_the_column_that_matters():
    frame = arena().assign(worker=np.random.default_rng(5).integers(200, size=1500))
    fitted = rc.fit(rc.read(frame.drop(columns="judge")))
    ratio = (rc.fit(fitted.diagnosis.games, cluster="prompt").table.se / fitted.table.se).median()
    assert clustering_ratio(fitted, "prompt") == pytest.approx(ratio)
    assert options_in(cluster_advice(fitted)) == [Option("cluster", "prompt")]
    assert cluster_advice(rc.fit(rc.read(frame.drop(columns=["judge", "prompt"])))) is None


@pytest.mark.parametrize("rare", [0, 30])
@pytest.mark.parametrize("cluster", [None, "ticket", ["ticket", "judge"]])
def test_corrections_are_skipped_only_where_negligible(monkeypatch, cluster, rare):
    frame = arena(30_000).assign(ticket=np.arange(30_000) // 3)
    frame.loc[frame.index < rare, "model_a"] = "Z"
    games = rc.read(frame)
    exact = rc.fit(games, errors="sandwich", cluster=cluster).table
    monkeypatch.setattr("recession.fitting.robust.meat._MANY_GAMES", 0)
    quick = rc.fit(games, errors="sandwich", cluster=cluster).table
    assert (quick.high - quick.low).to_numpy() == pytest.approx(exact.high - exact.low, rel=2e-3)


def test_an_item_ranked_once_keeps_its_error():
    orders = np.argsort(np.random.default_rng(0).random((80, 12))).tolist()
    orders[0].insert(3, 12)
    games = rc.Games.from_rankings(orders)
    own, robust = (rc.fit(games, errors=e).contrast(12, 0).se for e in ("model", "sandwich"))
    assert robust == pytest.approx(own, rel=0.1)


@pytest.mark.parametrize("as_rankings", [False, True])
def test_a_game_of_weight_zero_is_in_no_record(as_rankings):
    frame = pd.DataFrame({"winner": [*"AABCB"], "loser": [*"BCCBA"], "w": [1, 2, 1, 1, 0]})
    if as_rankings:
        frame = frame.reset_index(names="event").melt(["event", "w"], None, "rank", "item")
        frame["rank"] = frame["rank"].map({"winner": 1, "loser": 2})
    fitted = rc.fit(rc.read(frame), weights="w")
    assert fitted.table.loc["A", ["wins", "losses"]].tolist() == [2, 0]
    assert "with a weight of 0" in fitted.diagnosis.explanation
    assert len(fitted.diagnosis.repair()) == 1


def test_a_column_that_the_games_do_not_keep_is_not_called_absent():
    races = pd.DataFrame({"race": [1] * 3 + [2] * 3, "driver": [*"abccba"], "rank": [1, 2, 3] * 2})
    games = rc.read(races.assign(car=[*"xyzzyx"]))
    for column, words in (("car", "one value for each ranking"), ("driver", "the role 'item'")):
        with pytest.raises(rc.InputError, match=words):
            rc.fit(games, cluster=column)


def test_weights_that_leave_only_dropped_draws_are_refused():
    frame = pd.DataFrame({"home": "A", "away": "B", "home_score": [1, 2], "away_score": 1})
    with pytest.raises(rc.InputError, match="but for draws that are dropped"):
        rc.fit(rc.read(frame.assign(w=[1, 0])), weights="w", ties="drop")


def test_a_weight_far_below_rounding_still_links_its_teams():
    frame = pd.DataFrame({"winner": [*"AABBCA"], "loser": [*"BBACBC"], "w": [1] * 4 + [1e-300] * 2})
    fitted = rc.fit(rc.read(frame), weights="w")
    assert fitted.diagnosis.mle_exists
    assert fitted.contrast("A", "B").estimate == pytest.approx(np.log(2))
