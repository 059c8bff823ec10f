"""Error rates and power of the tests on traits: ``python -m benchmarks.calibration_traits``.

Prints Markdown tables, and exits with 1 if a conditional test's size exceeds 6.5% at the 5% level
or the ANCOVA's power is more than three standard errors from its formula. An argument scales the
number of runs.
"""

import sys
import warnings

import numpy as np

import recession as rc
from recession.errors import NotApplicableError

LEVEL, MOST = 0.05, 0.065
RUNS, RESAMPLES = 2000, 399
TESTS = ("manova", "primary", "ancova")
RING = {(i, (i + 1) % 6): n for i, n in enumerate((4, 30, 9, 15, 2, 20))} | {(0, 3): 7}


def rejections(abilities, theta, design, primary, runs, rng, ties=0.0) -> np.ndarray:
    """Whether each run rejects: (runs, tests, conditional or chi-square)."""
    traits, found = list(abilities), []
    for _ in range(runs):
        frame = rc.traits.simulate(abilities, theta, design, rng=rng)
        if ties:
            frame[traits] *= rng.random((len(frame), len(traits))) >= ties
        try:
            result = rc.traits_test(
                frame, "a", "b", traits[:primary], traits[primary:], RESAMPLES, rng
            )
        except NotApplicableError:
            continue  # A singular association matrix: counted in the table as not tested.
        tests = [getattr(result, name) for name in TESTS]
        found.append([(test.pvalue, test.asymptotic_pvalue) for test in tests])
    return np.array(found) <= LEVEL


def sizes(runs: int, rng: np.random.Generator) -> bool:
    print("| Design | Runs tested | MANOVA | Primary | ANCOVA |\n|---|---|---|---|---|")
    passed = True
    for name, items, traits, primary, theta, design, ties in (
        ("3 items, 4 a pair, 1 + 1 traits, theta 0.3", 3, 2, 1, 0.3, 4, 0),
        ("4 items, 20 a pair, 1 + 1 traits, theta 0.7", 4, 2, 1, 0.7, 20, 0),
        ("4 items, 20 a pair, 2 + 2 traits, theta 0.3, 20% ties", 4, 4, 2, 0.3, 20, 0.2),
        ("6 items, 7 pairs with 2 to 30, 1 + 2 traits, theta 0.5", 6, 3, 1, 0.5, RING, 0),
    ):
        equal = {f"trait {k}": np.zeros(items) for k in range(traits)}
        found = rejections(equal, theta, design, primary, runs, rng, ties)
        rates = found.mean(axis=0)
        passed &= bool(rates[:, 0].max() <= MOST)
        cells = " | ".join(f"{100 * own:.1f} / {other:.1%}" for own, other in rates)
        print(f"| {name} | {len(found):,} of {runs:,} | {cells} |", flush=True)
    print()
    return passed


def powers(runs: int, rng: np.random.Generator) -> bool:
    print("| Design | MANOVA | Primary | ANCOVA |\n|---|---|---|---|")
    passed, line = True, np.linspace(-1, 1, 4)
    ring = {pair: 10 * n for pair, n in RING.items()}
    for name, primary, others, theta, design in (
        ("4 items, 100 a pair, theta 0, range 0.3", [0.15 * line], 1, 0.0, 100),
        ("the same, theta 0.4", [0.15 * line], 1, 0.4, 100),
        ("the same, theta 0.7", [0.15 * line], 1, 0.7, 100),
        ("the same, 2 + 1 traits, theta 0.5", [0.15 * line, 0.1 * line], 1, 0.5, 100),
        ("6 items, 7 pairs with 20 to 300, theta 0.6", [[0.2, 0, 0, 0.1, 0, -0.1]], 1, 0.6, ring),
    ):
        columns = [*primary, *[np.zeros(len(primary[0]))] * others]
        abilities = {f"trait {k}": column for k, column in enumerate(columns)}
        plan = rc.traits.power(
            abilities, theta, design, concomitant=list(abilities)[len(primary) :]
        )
        formula = plan["power"][list(TESTS)].to_numpy()
        rates = rejections(abilities, theta, design, len(primary), runs, rng).mean(axis=0)
        error = np.sqrt(formula[-1] * (1 - formula[-1]) / runs)
        passed &= bool(np.abs(rates[-1] - formula[-1]).max() <= 3 * error)
        cells = " | ".join(
            f"{100 * expected:.1f} / {100 * own:.1f} / {other:.1%}"
            for expected, (own, other) in zip(formula, rates, strict=True)
        )
        print(f"| {name} | {cells} |", flush=True)
    print()
    return passed


if __name__ == "__main__":
    # The concomitant traits seem to differ in one run of twenty, as they should.
    warnings.filterwarnings("ignore", "The items differ in the concomitant", rc.RecessionWarning)
    runs = round(RUNS * float(sys.argv[1])) if sys.argv[1:] else RUNS
    streams = np.random.default_rng(1994).spawn(2)
    passed = [sizes(runs, streams[0]), powers(runs, streams[1])]
    sys.exit(not all(passed))
