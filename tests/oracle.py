"""Small leagues, and a second route to every answer: dense, game by game, and written plainly."""

import warnings
from contextlib import suppress
from itertools import product

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.optimize import linprog, minimize
from scipy.special import logsumexp, softmax

import recession as rc

MODELS = [
    {},
    {"home": True},
    {"covariates": ["x"]},
    {"ties": "davidson"},
    {"ties": "davidson", "home": True, "covariates": ["x"]},
]


def wins(text):
    """Games from "A>B B>C"."""
    return rc.Games.from_results(*zip(*(game.split(">") for game in text.split()), strict=True))


def played(rows, columns=()):
    """Games from rows of home team, away team, their scores, then further columns."""
    names = ["home_team", "away_team", "home_score", "away_score", *columns]
    return rc.read(pd.DataFrame(rows, columns=names))


def random_rows(seed, most_teams=7, draws=0.15):
    """Rows for `played`, with the columns neutral and x, from a league that is often degenerate."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, most_teams + 1))
    abilities, rows = rng.normal(0, 1.5, size), []
    for _ in range(rng.integers(2, 4 * size)):
        a, b = rng.choice(size, 2, replace=False)
        won = int(rng.logistic() < abilities[a] - abilities[b] + 0.5)
        scores = (1, 1) if rows and rng.random() < draws else (won, 1 - won)
        rows.append((f"T{a}", f"T{b}", *scores, rng.random() < 0.2, int(rng.integers(-2, 3))))
    return rows


def random_games(seed, **options):
    return played(random_rows(seed, **options), ["neutral", "x"])


class Dense:
    """Each game's outcomes (win, loss, and with Davidson draw) as rows of one dense array."""

    def __init__(self, games, ties="half", home=False, covariates=()):
        self.teams, self.davidson = list(games.teams), ties == "davidson"
        frame = games.to_frame()
        terms = frame[list(covariates)].to_numpy(float)
        if home:
            at_home = frame["venue"].map({"home": 1.0, "away": -1.0, "neutral": 0.0})
            terms = np.column_stack([at_home, terms])
        self.width = len(self.teams) + terms.shape[1] + self.davidson
        pairs = zip(frame["first"], frame["second"], terms, strict=True)
        self.rows = np.array([self.outcomes(*pair) for pair in pairs])
        self.counts = frame[["first_wins", "second_wins", "draws"]].to_numpy(float)
        if not self.davidson:
            self.counts = self.counts[:, :2] + self.counts[:, 2:] / 2 * (ties == "half")
        seen = np.argwhere(self.counts > 0)
        self.cone = np.concatenate([self.rows[g, o] - self.rows[g] for g, o in seen])
        self.allowed = np.ones(self.counts.shape, dtype=bool)
        for g, o in np.argwhere((self.counts == 0) & self.counts.any(axis=1, keepdims=True)):
            self.allowed[g, o] = (
                self.sign(self.rows[g, self.counts[g].argmax()] - self.rows[g, o]) == 0
            )

    def difference(self, a, b, terms=()):
        vector = np.zeros(self.width)
        vector[self.teams.index(a)] += 1
        vector[self.teams.index(b)] -= 1
        vector[len(self.teams) : len(self.teams) + len(terms)] = terms
        return vector

    def outcomes(self, a, b, terms=()):
        half = self.difference(a, b, terms) / 2
        return np.array([half, -half] + [np.eye(self.width)[-1]] * self.davidson)

    def sign(self, contrast):
        """Over the recession cone: 0, 1, -1, or nan for both signs."""
        zeros = np.zeros(len(self.cone))
        up, down = (
            linprog(s * contrast, -self.cone, zeros, bounds=(-1, 1)).fun < -1e-7 for s in (-1, 1)
        )
        return np.nan if up and down else int(up) - int(down)

    def logs(self, beta, limiting=False):
        logits = np.where(self.allowed | (not limiting), self.rows @ beta, -1e3)
        return logits - logsumexp(logits, axis=1, keepdims=True)

    def loglik(self, beta, limiting=False):
        return (self.counts * self.logs(beta, limiting)).sum()

    def score(self, beta, limiting=False):
        expected = self.counts.sum(axis=1, keepdims=True) * np.exp(self.logs(beta, limiting))
        return np.einsum("go,gop->p", self.counts - expected, self.rows)

    def information(self, beta, limiting=False):
        p = np.exp(self.logs(beta, limiting))
        centred = self.rows - np.einsum("go,gop->gp", p, self.rows)[:, None]
        return np.einsum("g,go,gop,goq->pq", self.counts.sum(axis=1), p, centred, centred)

    def estimate(self):
        beta = minimize(
            lambda b: -self.loglik(b, True),
            np.zeros(self.width),
            jac=lambda b: -self.score(b, True),
        ).x
        for _ in range(3):
            beta = beta + np.linalg.pinv(self.information(beta, True), 1e-10) @ self.score(
                beta, True
            )
        return beta

    def basis(self, profile):
        """Of the space in which a bound's coefficients may leave the estimate."""
        if profile:
            return np.eye(self.width)
        free = [
            rows[kept] - rows[kept][0]
            for rows, kept, n in zip(self.rows, self.allowed, self.counts, strict=True)
            if n.any()
        ]
        return null_space(np.concatenate(free))

    def least(self, contrast, budget, profile):
        """By cvxpy. A wide box stands in for infinity, where the least value is not attained."""
        import cvxpy as cp

        basis, beta = self.basis(profile), self.estimate()
        step = cp.Variable(basis.shape[1])
        logits = cp.vstack(
            [self.rows[:, o] @ (beta + basis @ step) for o in range(self.counts.shape[1])]
        )
        loglik = cp.sum(cp.multiply(self.counts.T, logits)) - self.counts.sum(
            axis=1
        ) @ cp.log_sum_exp(logits, axis=0)
        constraints = [loglik >= self.loglik(beta, True) - budget, cp.abs(step) <= 300]
        problem = cp.Problem(cp.Minimize(contrast @ (beta + basis @ step)), constraints)
        # Which settings reach full accuracy on exponential cones differs from one CPU to the next.
        for scaled, fraction in product((True, False), (0.8, 0.6, 0.95, 0.7, 0.9, 0.5)):
            settings = {"equilibrate_enable": scaled, "max_step_fraction": fraction}
            with warnings.catch_warnings(), suppress(cp.SolverError):
                warnings.simplefilter("ignore")
                problem.solve(solver=cp.CLARABEL, warm_start=False, **settings)
            if problem.status == cp.OPTIMAL:
                return problem.value
        raise AssertionError(f"the second route ended as {problem.status}")

    def extreme_probability(self, outcomes, outcome, sign, budget, profile, start):
        """The least (sign 1) or greatest (sign -1) probability of an outcome, by SLSQP."""
        basis, beta = self.basis(profile), self.estimate()
        floor = self.loglik(beta, True) - budget
        found = minimize(
            lambda z: sign * np.log(softmax(outcomes @ (beta + basis @ z))[outcome]),
            basis.T @ start,
            constraints={"type": "ineq", "fun": lambda z: self.loglik(beta + basis @ z) - floor},
            method="SLSQP",
            options={"ftol": 1e-13, "maxiter": 500},
        )
        assert found.success, found.message
        return np.exp(sign * found.fun)
