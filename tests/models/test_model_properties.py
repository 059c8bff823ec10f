"""Rankings, lineups and team covariates by a second route: every choice written out densely."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import null_space
from scipy.optimize import linprog
from scipy.special import logsumexp, softmax

import recession as rc
from recession.existence.diagnosis import existence_of
from recession.fitting.fitted import lcm_of
from recession.games.games import subset
from recession.numerics import chains, gram
from tests.oracle import MODELS, random_games

pytestmark = pytest.mark.filterwarnings("ignore::recession.RecessionWarning")
KINDS = ["rankings", "top", "ties", "lineups", "covariates"]


def case(kind, seed):
    """Games, options of the model, each team's row, and choices: the chosen row, field, weight."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(4, 8))
    truth, options, events = rng.normal(0, 2, size), {}, []
    for _ in range(rng.integers(3, 3 * size if kind in ("lineups", "covariates") else 6)):
        length = {"lineups": 4, "covariates": 2}.get(kind) or rng.integers(3, size + 1)
        field = rng.choice(size, size if kind == "top" else length, replace=False)
        events.append(field[np.argsort(-truth[field] - rng.gumbel(size=len(field)))].tolist())
    if kind == "lineups":
        sides = [(e[:2], e[2:]) if rng.random() < 0.5 else (e[::2], e[1::2]) for e in events]
        games = rc.Games.from_lineups(*zip(*sides, strict=True))
    elif kind == "top":
        games = rc.Games.from_rankings([e[:2] for e in events], among=range(size))
    elif kind == "ties":
        games = rc.Games.from_rankings([[e[:2], *e[2:]] if e[0] % 2 else e for e in events])
    else:
        games = rc.Games.from_rankings(events)
    rows = dict(zip(games.teams, np.eye(len(games.teams)), strict=True))
    if kind == "covariates":
        values = np.column_stack([np.rint(truth), rng.integers(-2, 3, size)])
        options = {"team_covariates": pd.DataFrame(values, columns=["u", "v"])}
        rows = {team: values[team] for team in games.teams}
    choices = []
    for k, event in enumerate(events):
        field = np.array([rows[team] for team in event])
        if kind == "lineups":
            field = np.array([sum(rows[player] for player in side) for side in sides[k]])
        for place in range(2 if kind == "top" else len(field) - 1):
            tied = kind == "ties" and event[0] % 2 and place == 1
            choices.append((field[place], field[0 if tied else place :]))
    return games, options, rows, choices


def cone_of(choices):
    return np.concatenate([chosen - field for chosen, field in choices])


def sign_of(contrast, choices):
    cone = cone_of(choices)
    up, down = (
        linprog(s * contrast, -cone, np.zeros(len(cone)), bounds=(-1, 1)).fun < -1e-7
        for s in (-1, 1)
    )
    return np.nan if up and down else int(up) - int(down)


def limiting(choices):
    """The choices without the alternatives that some direction of recession rules out."""
    cone = cone_of(choices)
    n, width = cone.shape
    found = linprog(
        np.append(np.zeros(width), -np.ones(n)),
        np.hstack([-cone, np.eye(n)]),
        np.zeros(n),
        bounds=[(None, None)] * width + [(0, 1)] * n,
    )
    kept = np.split(found.x[width:] < 0.5, np.cumsum([len(field) for _, field in choices])[:-1])
    return [(chosen, field[k]) for (chosen, field), k in zip(choices, kept, strict=True)]


def maximum(choices):
    """The estimate, log likelihood and covariance, by Newton's method."""
    beta = np.zeros(len(choices[0][0]))
    for step in range(60):
        score, information = 0, 0
        for chosen, field in choices:
            p = softmax(field @ beta)
            centred = field - p @ field
            score, information = score + chosen - p @ field, information + centred.T * p @ centred
        covariance = np.linalg.pinv(information, 1e-10)
        beta = beta + covariance @ score * (0.5 if step < 10 else 1)
    return beta, sum(c @ beta - logsumexp(f @ beta) for c, f in choices), covariance


def least(contrast, choices, drop, profile):
    import cvxpy as cp

    free = limiting(choices)
    beta, top, _ = maximum(free)
    basis = np.eye(len(beta)) if profile else null_space(cone_of(free))
    step = cp.Variable(basis.shape[1])
    point = beta + basis @ step
    loglik = sum(c @ point - cp.log_sum_exp(f @ point) for c, f in choices)
    problem = cp.Problem(cp.Minimize(contrast @ point), [loglik >= top - drop, cp.abs(step) <= 200])
    for fraction in (0.8, 0.6, 0.95, 0.5):
        problem.solve(solver=cp.CLARABEL, max_step_fraction=fraction)
        if problem.status == cp.OPTIMAL:
            return problem.value
    raise AssertionError(problem.status)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_estimates_errors_and_states_agree_with_the_dense_route(kind, seed):
    games, options, rows, choices = case(kind, seed)
    f = rc.fit(games, errors="model", **options)
    beta, loglik, covariance = maximum(limiting(choices))
    assert f.loglik == pytest.approx(loglik, abs=1e-7)
    for a in games.teams[1:]:
        contrast, found = rows[a] - rows[games.teams[0]], f.contrast(a, games.teams[0])
        sign = sign_of(contrast, choices)
        expected = contrast @ beta if sign == 0 else sign * np.inf
        assert found.estimate == pytest.approx(expected, abs=1e-6, nan_ok=True)
        if sign == 0:
            assert found.se == pytest.approx(np.sqrt(contrast @ covariance @ contrast), abs=1e-6)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["geyer", "profile"])
def test_bounds_agree_with_cvxpy(kind, method):
    checked = 0
    for seed in range(200):
        games, options, rows, choices = case(kind, seed)
        f = rc.fit(games, **options)
        a, b = np.argwhere(f.win_probabilities(teams=games.teams).to_numpy() == 1).T
        if a.size:
            a, b = f.win_probabilities().index[[a[-1], b[-1]]]
            expected = least(rows[a] - rows[b], choices, np.log(20), method == "profile")
            assert f.contrast(a, b, method=method).low == pytest.approx(expected, abs=2e-5)
            checked += 1
        if checked == 3:
            break
    assert checked == 3


@pytest.mark.parametrize("kind", KINDS)
def test_the_routes_agree_and_certify(kind):
    pytest.importorskip("cdd", reason="the exact route needs the extra `exact`")
    routes = ["lp", "exact"] + ["graph"] * (kind not in ("lineups", "covariates"))
    for seed in range(12):
        games, options, *_ = case(kind, seed)
        auto = rc.diagnose(games, **options)
        for route in routes:
            other = rc.diagnose(games, route, **options)
            assert other.linearity.equals(auto.linearity)
            assert set(other.groups) == set(auto.groups)
            assert other.main_group == auto.main_group
            assert other.verify()


@pytest.mark.parametrize("options", MODELS[1:], ids=str)
def test_the_main_group_does_not_depend_on_the_route(options):
    for seed in range(40):
        games = random_games(seed)
        auto, lp = (rc.diagnose(games, route, **options) for route in ("auto", "lp"))
        assert auto.main_group == lp.main_group


def same_answers(one, two, teams):
    assert one.loglik == pytest.approx(two.loglik, abs=1e-8)
    for team in teams[1:]:
        a, b = (f.contrast(team, teams[0]) for f in (one, two))
        expected = [b.estimate, b.se, b.low, b.high]
        assert [a.estimate, a.se, a.low, a.high] == pytest.approx(expected, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize("seed", range(8))
def test_rankings_of_two_and_lineups_of_one_are_bradley_terry(seed):
    """A longer event among strangers sends the short ones through the general models."""
    games = random_games(seed)
    frame = games.to_frame()
    orders = [
        [[row.first, row.second]] if row.draws else [row.first, row.second][:: 1 - 2 * lost]
        for row, lost in zip(frame.itertuples(), (frame["second_wins"] > 0).tolist(), strict=True)
    ]
    ranked = rc.Games.from_rankings([*orders, ["x", "y", "z"]])
    assert ranked.kind == "rankings"
    same_answers(rc.fit(ranked), rc.fit(games), games.teams)
    same_answers(rc.fit(rc.Games.from_rankings(orders)), rc.fit(games), games.teams)
    winners, losers = zip(*(order for order in orders if len(order) == 2), strict=True)
    decided = rc.Games.from_results(winners, losers)
    lined = rc.Games.from_lineups(
        [*([team] for team in winners), ["x", "y"]], [*([team] for team in losers), ["z"]]
    )
    assert lined.kind == "lineups"
    same_answers(rc.fit(lined), rc.fit(decided), decided.teams)


@pytest.mark.parametrize("options", MODELS, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_indicator_covariates_are_free_abilities(options, seed):
    games = random_games(seed)
    indicators = pd.DataFrame(np.eye(len(games.teams)), list(games.teams)).add_prefix("is_")
    explained = rc.fit(games, team_covariates=indicators, **options)
    same_answers(explained, rc.fit(games, **options), games.teams)


def test_long_rankings_take_a_shortcut_to_the_same_fit(monkeypatch):
    rng = np.random.default_rng(0)
    truth = rng.normal(size=60)
    fields = [rng.choice(60, rng.integers(20, 50), replace=False) for _ in range(80)]
    orders = [f[np.argsort(-truth[f] - rng.gumbel(size=len(f)))].tolist() for f in fields]
    games = rc.Games.from_rankings([[*o[:3], o[3:5], *o[5:]] for o in orders])
    fast = rc.fit(games)
    assert lcm_of(fast).likelihood.chains is not None
    table = fast.table
    monkeypatch.setattr(chains, "_MANY_PAIRS", np.inf)
    pd.testing.assert_frame_equal(table, rc.fit(games).table, atol=1e-7)


def test_many_players_take_a_shortcut_to_the_same_fit(monkeypatch):
    rng = np.random.default_rng(1)
    sides = np.array([rng.choice(40, 4, replace=False) for _ in range(150)]).tolist()
    sides += [[40, 41, 0, 1], [2, 3, 40, 41], [42, 0, 1, 2]]
    games = rc.Games.from_lineups([s[:2] for s in sides], [s[2:] for s in sides])
    plain = rc.fit(games)
    table = plain.table
    monkeypatch.setattr(gram, "_WIDE", 5)
    wide = rc.fit(games)
    assert lcm_of(wide).information.gram is not None
    assert existence_of(wide.diagnosis).cone.constancy.rank == lcm_of(plain).cone.constancy.rank
    columns = ["ability", "se", "low", "high"]
    pd.testing.assert_frame_equal(table[columns], wide.table.loc[table.index, columns], atol=1e-6)


@pytest.mark.parametrize("kind", ["rankings", "top", "lineups", "covariates"])
def test_a_fit_to_many_simulated_seasons_returns_the_model(kind):
    """The mean score of the simulated seasons at the fitted model is zero."""
    for seed in range(50):
        games, options, *_ = case(kind, seed)
        f = rc.fit(games, **options)
        if f.diagnosis.mle_exists and f.diagnosis.identifiable:
            break
    else:
        pytest.fail("no case has an estimate")
    many = subset(games, np.tile(np.arange(games.n_games), 3000))
    again = rc.fit(rc.fit(many, **options).simulate(0), **options).table.loc[f.table.index]
    assert again["se"].max() < 0.2
    assert (abs(again["ability"] - f.table["ability"]) <= 4 * again["se"] + 1e-9).all()
