"""Error rates and power of the tests on traits: ``python -m benchmarks.calibration_traits``.

Prints Markdown tables, and exits with 1 if a conditional test's size exceeds 6.5% at the 5% level
or the ANCOVA's power is more than three standard errors from its formula. An argument scales the
number of runs.
"""

import sys
import warnings
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import expit

import recession as rc
from recession.errors import NotApplicableError

LEVEL, MOST = 0.05, 0.065
RUNS, RESAMPLES = 2000, 399
TESTS = ("manova", "primary", "ancova")
RING = {(i, (i + 1) % 6): n for i, n in enumerate((4, 30, 9, 15, 2, 20))} | {(0, 3): 7}


def drawn(abilities, theta, design, rng, ties=0.0) -> pd.DataFrame:
    frame, traits = rc.traits.simulate(abilities, theta, design, rng=rng), list(abilities)
    if ties:
        frame[traits] *= rng.random((len(frame), len(traits))) >= ties
    return frame.assign(n=1)


def expected_table(abilities, theta, design) -> pd.DataFrame:
    """A row for each pair and outcome, with its expected count `n`."""
    rows = []
    for pair, size in design.items():
        i, j = sorted(pair)
        margins = [expit(own[i] - own[j]) for own in abilities.values()]
        for sides, chance in np.ndenumerate(rc.traits.cell_probabilities(margins, theta)):
            rows.append((i, j, *(1 - 2 * np.array(sides)), size * chance))
    return pd.DataFrame(rows, columns=["a", "b", *abilities, "n"])


def tallied(table, design, rng) -> pd.DataFrame:
    """The same law as `drawn`, as counts, so that a large study costs no more than a small one."""
    cells = table["n"].to_numpy().reshape(len(design), -1)
    counts = rng.multinomial(list(design.values()), cells / cells.sum(axis=1, keepdims=True))
    return table.assign(n=counts.ravel())


def rejections(draw, traits, primary, runs, rng) -> np.ndarray:
    """Whether each run rejects: (runs, tests, conditional or chi-square)."""
    found = []
    for _ in range(runs):
        try:
            result = rc.traits_test(
                draw(), "a", "b", traits[:primary], traits[primary:], RESAMPLES, rng, count="n"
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
        draw = partial(drawn, equal, theta, design, rng, ties)
        found = rejections(draw, list(equal), primary, runs, rng)
        rates = found.mean(axis=0)
        passed &= bool(rates[:, 0].max() <= MOST)
        cells = " | ".join(f"{100 * own:.1f} / {other:.1%}" for own, other in rates)
        print(f"| {name} | {len(found):,} of {runs:,} | {cells} |", flush=True)
    print()
    return passed


def verdicts(runs: int, rng: np.random.Generator) -> bool:
    """How often the verdict finds a difference among equal items, beside a simple switch."""
    print("| Design | Runs | Verdict | Simply switching tests |\n|---|---|---|---|")
    passed, equal = True, {"x": np.zeros(4), "y": np.zeros(4)}
    for theta, size in ((0.7, 20), (0.9, 60)):
        found = []
        for _ in range(runs):
            frame = rc.traits.simulate(equal, theta, size, rng=rng)
            t = rc.traits_test(frame, "a", "b", "x", "y", 999, rng)
            chosen = t.primary if t.concomitant_differs else t.ancova
            found.append((t.primary_differs, chosen.pvalue <= LEVEL))
        own, switched = np.mean(found, axis=0)
        passed &= bool(own <= MOST)
        design = f"4 items, {size} a pair, 1 + 1 traits, theta {theta}"
        print(f"| {design} | {runs:,} | {own:.1%} | {switched:.1%} |", flush=True)
    print()
    return passed


def powers(runs: int, rng: np.random.Generator) -> bool:
    """Each study, and one 400 times as large with differences a twentieth the size.

    The formula is a limit, in which theta is the traits' association. Away from equal abilities,
    (3.8) moves the association off theta. So the large study is held to the formula at theta, and
    the small one to the formula at the association that its law has.
    """
    print(
        "| Design | Comparisons | Formula at theta | At the law's association | ANCOVA | MANOVA "
        "| Primary |\n|---|---|---|---|---|---|---|"
    )
    passed, line = True, np.linspace(-1, 1, 4)
    complete = dict.fromkeys(combinations(range(4), 2), 100)
    ring = {pair: 10 * n for pair, n in RING.items()}
    for name, primary, theta, sizes in (
        ("4 items, theta 0.4", [0.15 * line], 0.4, complete),
        ("4 items, theta 0.7", [0.15 * line], 0.7, complete),
        ("4 items, 2 + 1 traits, theta 0.5", [0.15 * line, 0.1 * line], 0.5, complete),
        ("6 items, 7 unequal pairs, theta 0.6", [np.array([2, 0, 0, 1, 0, -1]) / 10], 0.6, ring),
    ):
        for shrink in (1, 20):
            columns = [*primary, np.zeros(len(primary[0]))]
            abilities = {f"trait {k}": column / shrink for k, column in enumerate(columns)}
            traits, design = list(abilities), {pair: n * shrink**2 for pair, n in sizes.items()}
            table = expected_table(abilities, theta, design)
            signs = table[traits].to_numpy()
            association = (signs.T * table["n"].to_numpy()) @ signs / table["n"].sum()
            nominal, own = (
                rc.traits.power(abilities, given, design, concomitant=traits[-1])["power"]["ancova"]
                for given in (theta, association)
            )
            if shrink == 1:
                formula, draw = own, partial(drawn, abilities, theta, design, rng)
            else:
                formula, draw = nominal, partial(tallied, table, design, rng)
            manova, plain, ancova = rejections(draw, traits, len(primary), runs, rng).mean(axis=0)
            error = np.sqrt(formula * (1 - formula) / runs)
            passed &= bool(np.abs(ancova - formula).max() <= 3 * error)
            print(
                f"| {name} | {sum(design.values()):,} | {nominal:.1%} | {own:.1%} | "
                f"{100 * ancova[0]:.1f} / {ancova[1]:.1%} | {manova[0]:.1%} | {plain[0]:.1%} |",
                flush=True,
            )
    print()
    return passed


if __name__ == "__main__":
    # The concomitant traits seem to differ in one run of twenty, as they should.
    warnings.filterwarnings("ignore", "The items differ in the concomitant", rc.RecessionWarning)
    runs = round(RUNS * float(sys.argv[1])) if sys.argv[1:] else RUNS
    streams = np.random.default_rng(1994).spawn(3)
    passed = [sizes(runs, streams[0]), powers(runs, streams[1]), verdicts(runs, streams[2])]
    sys.exit(not all(passed))
