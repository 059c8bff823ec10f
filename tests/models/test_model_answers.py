"""What a user asks of rankings, lineups and covariates, on cases small enough to work by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import recession as rc
from tests.oracle import played, wins

PARTNERS = rc.Games.from_lineups(
    [["a", "b"], ["a", "b"], ["c", "d"], ["c", "e"], ["d", "f"], ["c", "f"], ["d", "e"]],
    [["c", "d"], ["c", "d"], ["a", "b"], ["d", "f"], ["c", "e"], ["d", "e"], ["c", "f"]],
)
SIZES = pd.DataFrame({"size": [2.0, 1.0, 0.0, 5.0]}, ["A", "B", "C", "New"])
BY_SIZE = wins("A>B A>B A>B B>A B>C B>C B>C C>B")


def test_partners_have_a_sum_and_no_abilities_of_their_own():
    f = rc.fit(PARTNERS)
    assert np.isnan(f.contrast("a", "b").estimate)
    assert f.contrast(["a", "b"], ["c", "d"]).estimate == pytest.approx(np.log(2))
    assert f.predict(("b", "a"), ("c", "d")).estimate == pytest.approx(2 / 3)
    assert "a and b never played apart" in f.diagnosis.explanation
    assert not f.diagnosis.identifiable


def test_a_team_that_never_played_is_predicted_from_its_properties():
    f = rc.fit(BY_SIZE, team_covariates=SIZES)
    assert f.coefficients.loc["size", "estimate"] == pytest.approx(np.log(3))
    assert f.predict("New", "A").estimate == pytest.approx(expit(3 * np.log(3)))
    assert "New" not in f.table.index


def test_team_covariates_come_from_a_file_with_the_names_in_a_column(tmp_path):
    SIZES.rename_axis("club").to_csv(tmp_path / "clubs.csv")
    f = rc.fit(BY_SIZE, team_covariates=tmp_path / "clubs.csv")
    assert f.coefficients.loc["size", "estimate"] == pytest.approx(np.log(3))


def test_numbered_teams_are_not_matched_with_row_numbers(tmp_path):
    games = rc.Games.from_results([2, 3, 3, 4], [3, 2, 4, 3], counts=[3, 1, 3, 1])
    table = pd.DataFrame({"team": [4, 2, 3, 5, 6], "size": [0.0, 2.0, 1.0, 7.0, 8.0]})
    coded = table.rename(columns={"team": "code"})
    coded.to_csv(tmp_path / "clubs.csv", index=False)
    for source in (table, tmp_path / "clubs.csv", coded.set_index("code")):
        slopes = rc.fit(games, team_covariates=source).coefficients["estimate"]
        assert slopes.to_dict() == {"size": pytest.approx(np.log(3))}
    with pytest.raises(rc.InputError, match="both the index and 'code'"):
        rc.fit(games, team_covariates=coded)


def test_team_covariates_are_tested_against_free_abilities():
    games = wins("A>B A>B A>B B>A B>C C>B")
    small, large = rc.fit(games, team_covariates=SIZES), rc.fit(games)
    test = rc.likelihood_ratio_test(small, large)
    assert (test.statistic, test.df) == (pytest.approx(2 * (large.loglik - small.loglik)), 1)
    with pytest.raises(rc.InputError, match="Swap"):
        rc.likelihood_ratio_test(large, small)


def test_a_category_of_games_equals_its_dummies():
    rng = np.random.default_rng(0)
    rows = []
    for surface in rng.choice(["clay", "grass", "hard"], 90):
        (a, b), won = rng.choice(list("ABCD"), 2, replace=False), int(rng.random() < 0.6)
        rows.append((a, b, won, 1 - won, surface, int(surface == "grass"), int(surface == "hard")))
    games = played(rows, ["surface", "g", "h"])
    named, coded = (rc.fit(games, home=True, covariates=c) for c in (["surface"], ["g", "h"]))
    assert list(named.coefficients.index) == ["home", "surface[grass]", "surface[hard]"]
    assert named.coefficients.to_numpy() == pytest.approx(coded.coefficients.to_numpy())
    by_name = named.predict("A", "B", at="A", covariates={"surface": "hard"})
    assert by_name.estimate == pytest.approx(
        coded.predict("A", "B", at="A", covariates={"h": 1}).estimate
    )
    with pytest.raises(rc.InputError, match="'ice'"):
        named.predict("A", "B", covariates={"surface": "ice"})


RACES = rc.Games.from_rankings([["a", "b", "c"], ["b", "a", "c"]])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rc.Games.from_rankings([["a", "b"], ["a", "c", "a"]]), "'a'"),
        (lambda: rc.Games.from_lineups([["a", "b"]], [["b", "c"]]), "'b'"),
        (lambda: rc.fit(RACES, home=True), "does not suit rankings"),
        (lambda: rc.fit(RACES, ties="davidson"), "does not suit rankings"),
        (lambda: rc.fit(RACES).bounds_matrix(), "does not suit rankings"),
        (lambda: rc.diagnose(PARTNERS).repair(), "does not suit lineups"),
        (lambda: rc.diagnose(PARTNERS, "graph"), "does not decide"),
        (lambda: rc.fit(PARTNERS).contrast(["a", "a"], ["c", "d"]), "each once"),
        (lambda: rc.fit(BY_SIZE).contrast(["A", "B"], "C"), "not between lineups"),
        (lambda: rc.fit(BY_SIZE, team_covariates=SIZES.set_axis(list("wxyz"))), "none of the"),
        (lambda: rc.fit(BY_SIZE, team_covariates=SIZES.set_axis(list("ABCA"))), "two rows for"),
        (lambda: rc.fit(BY_SIZE, team_covariates=SIZES.assign(size=[1, "x", 2, 3])), "'B' has"),
    ],
)
def test_refusals_name_their_cause(call, words):
    with pytest.raises(rc.InputError, match=words):
        call()
