"""Upper bounds on Davidson's outcomes: one convex program against the search over linear ones."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import recession as rc
from recession.fitting import programs


@pytest.mark.parametrize("method", ["geyer", "profile"])
@pytest.mark.parametrize("seed", range(4))
def test_the_program_agrees_with_the_search(monkeypatch, seed, method):
    rng = np.random.default_rng(seed)
    draw, home = (None, 0.0)[seed % 2], seed % 4 > 1
    games = rc.simulate_season(rng.normal(0, 3, 4), 1 + home, draw=draw, home=0.5, rng=rng)

    def highs():
        f = rc.fit(games, ties="davidson", home=home)
        asked = [f.predict(0, 1, method=method, outcome=o) for o in ("win", "draw")]
        return [*f.bounds(method=method, teams=[2])["probability"], *(each.high for each in asked)]

    solved, solve = [], programs.greatest_logit
    monkeypatch.setattr(
        programs, "greatest_logit", lambda *a: solved.append(solve(*a)) or solved[-1]
    )
    direct = highs()
    assert not np.isnan(solved).any()
    assert solved or method == "geyer"
    monkeypatch.setattr(programs, "greatest_logit", lambda *a: np.nan)
    assert direct == approx(highs(), rel=1e-5)
