"""The speed of rankings and lineups. Run: python benchmarks/models.py [name ...]"""

import resource
import sys
import time

import numpy as np

import recession as rc


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def fields(rng, count, length, size):
    """Rows of distinct numbers below `size`."""
    rows = rng.integers(size - length + 1, size=(count, length))
    return rng.permuted(np.sort(rows, axis=1) + np.arange(length), axis=1)


def rankings(count, length, size):
    rng = np.random.default_rng(0)
    entrants = rng.permutation(size)[fields(rng, count, length, size)]
    scores = rng.normal(size=size)[entrants] + rng.gumbel(size=entrants.shape)
    return np.take_along_axis(entrants, np.argsort(-scores), axis=1).tolist()


def lineups(count, side, size, spread, skew=0.0):
    """With `skew`, the sd of the logarithm of how often a player plays."""
    rng = np.random.default_rng(0)
    shares = np.exp(rng.normal(0, skew, size))
    players = rng.choice(size, (2 * count, 2 * side), p=shares / shares.sum())
    distinct = np.diff(np.sort(players), axis=1).all(axis=1)
    players = players[distinct][:count].reshape(count, 2, side)
    lead = rng.normal(0, spread, size)[players].sum(axis=2) @ [1, -1]
    players = np.where((rng.logistic(size=count) < lead)[:, None, None], players, players[:, ::-1])
    return players[:, 0].tolist(), players[:, 1].tolist()


def ratings(orders):
    return rc.fit(rc.Games.from_rankings(orders)).ratings("logit").sort_index().to_numpy()


def against_choix():
    import choix

    orders = rankings(100_000, 10, 1000)
    ours, found = timed(lambda: ratings(orders))
    theirs, expected = timed(lambda: choix.ilsr_rankings(1000, orders))
    np.testing.assert_allclose(found, expected - expected.mean(), atol=1e-5)
    print(f"100,000 rankings of 10: {ours:.2f} s, {theirs / ours:.0f} times faster than choix")


def by_length():
    times = {}
    for length in (10, 100, 1000):
        orders = rankings(2000, length, 1000)
        times[length] = timed(lambda orders=orders: ratings(orders))[0]
        print(f"2,000 rankings of {length:,}: {times[length]:.2f} s")
    print(f"Ten times the length costs {times[1000] / times[100]:.1f} times as much")


def sides(name, games):
    def work():
        fitted = rc.fit(rc.Games.from_lineups(*games))
        return fitted, fitted.ratings("logit")

    seconds, (fitted, _) = timed(work)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{name}: {seconds:.2f} s, peak {peak:.2f} GB, {fitted.diagnosis.n_fixed:,} games fixed")
    assert fitted.diagnosis.verify()


def doubles():
    sides("1,400 doubles among 370 players", lineups(1400, 2, 370, 0.7))


def five_a_side():
    sides("100,000 five-a-side games among 10,000 players", lineups(100_000, 5, 10_000, 0.5))


def uneven():
    sides("The same, where many seldom play", lineups(100_000, 5, 10_000, 0.5, skew=1.2))


if __name__ == "__main__":
    rc.fit(rc.example("league"), method="lp")  # Imports are not timed.
    for name in sys.argv[1:] or ["doubles", "five_a_side", "uneven", "by_length", "against_choix"]:
        globals()[name]()
