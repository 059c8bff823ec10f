"""Each option of the model has a flag that gives the library's answer."""

import io

import numpy as np
import pandas as pd
import pytest

import recession as rc

_rng = np.random.default_rng(0)
_sides = np.array([_rng.choice(list("ABCD"), 2, replace=False) for _ in range(120)])
VOTES = pd.DataFrame(
    {
        "date": pd.date_range("2024-01-01", periods=120).strftime("%Y-%m-%d"),
        "first": _sides[:, 0],
        "second": _sides[:, 1],
        "result": _rng.choice(["first", "second"], 120),
        "who": _rng.integers(15, size=120),
        "what": _rng.integers(20, size=120),
        "matters": _rng.uniform(1, 3, 120),
        "kind": _rng.choice(["code", "prose"], 120),
    }
).to_csv(index=False)


@pytest.mark.filterwarnings("ignore::recession.RecessionWarning")
@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--errors sandwich", {"errors": "sandwich"}),
        ("--cluster who --cluster what", {"cluster": ["who", "what"]}),
        ("--weights matters", {"weights": "matters"}),
        ("--half-life 30", {"half_life": 30}),
        (
            "--errors bootstrap --n-resamples 99 --seed 3",
            {"errors": "bootstrap", "n_resamples": 99, "rng": 3},
        ),
    ],
)
def test_errors_and_weights(fields, flags, options):
    games = rc.read(io.StringIO(VOTES))
    expected, plain = (rc.fit(games, **o).contrast("A", "B") for o in (options, {}))
    found = fields(f"predict - A B {flags}", VOTES)["difference"]
    assert [found["low"], found["high"]] == pytest.approx([expected.low, expected.high])
    assert found["low"] != pytest.approx(plain.low)


def test_a_category_is_named_by_its_level(fields):
    fitted = rc.fit(rc.read(io.StringIO(VOTES)), covariates=["kind"])
    expected = fitted.predict("A", "B", covariates={"kind": "code"}).estimate
    found = fields("predict - A B --covariate kind=code", VOTES)["win"]["estimate"]
    assert found == pytest.approx(expected)


def test_a_newcomer_is_predicted_from_a_file_that_no_output_overwrites(fields, refusal, tmp_path):
    (tmp_path / "sizes.csv").write_text("team,size\nA,1\nB,0\nNew,2\n")
    games = "winner,loser\nA,B\nA,B\nA,B\nB,A\n"
    found = fields("predict - New B --team-covariates sizes.csv", games)
    assert found["win"]["estimate"] == pytest.approx(0.9)
    assert "overwrite" in refusal("fit - --team-covariates sizes.csv --csv sizes.csv", games)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--half-life 0", "positive number of days"),
        ("--cluster whom", "'whom' to cluster by. Did you mean 'who'"),
        ("--errors robust", "--errors must be one of"),
        ("--simultaneous --simultaneous=teams", "Choose one"),
    ],
)
def test_refusals(refusal, flags, words):
    assert words in refusal(f"fit - {flags}", VOTES)
