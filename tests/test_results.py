"""Results are frozen, and pass between processes."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import recession as rc
from tests.existence.test_certificates import EXACT

SEASON = Path(__file__).parent.parent / "notebooks" / "season.csv"
FEW = {"n_resamples": 19, "rng": 0}


def again(result):
    return pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize("method", ["auto", "lp", EXACT])
@pytest.mark.parametrize(
    "model", [{}, {"home": True, "ties": "davidson"}, {"penalty": "firth"}, {"penalty": 1}], ids=str
)
def test_a_fit_pickles_before_and_after_use(model, method):
    fit = rc.fit(rc.read(SEASON), method=method, **model)
    fresh, text, difference = again(fit), repr(fit), fit.contrast("Deal", "Ely")
    for copy in (fresh, again(fit)):
        assert (repr(copy), copy.contrast("Deal", "Ely")) == (text, difference)
        assert copy.diagnosis.verify()
        assert copy.diagnosis.games.to_frame().equals(fit.diagnosis.games.to_frame())


@pytest.mark.parametrize(
    "make",
    [
        lambda games: rc.analyze(games, **FEW),
        lambda games: rc.subtractivity_test(games, method="bootstrap", **FEW),
        lambda games: rc.subtractivity_test(games, method="kuriki"),
        lambda games: rc.departure(games, **FEW),
        lambda games: rc.simulate_season([0, 1, 2], rng=0),
        lambda games: rc.glm([0, 0, 1, 0, 1], np.vander([1, 2, 3, 3, 4], 2)),
        lambda games: rc.traits_test(rc.traits.simulate({"x": [0, 1, 2]}, rng=0), primary="x"),
    ],
)
def test_other_results_pickle(make):
    result = make(rc.example("central-1997"))
    assert repr(again(result)) == repr(result) == repr(again(result))


def test_changing_a_returned_table_changes_no_later_answer():
    fit = rc.fit(rc.example("league"))
    before, table, direction = repr(fit), fit.table, fit.diagnosis.direction
    table["ability"] *= 173.7
    direction *= -1
    assert (repr(fit), fit.diagnosis.verify()) == (before, True)


def test_changing_a_field_changes_no_later_answer():
    games, regression = rc.read(SEASON), rc.glm([0, 1, 0, 1], np.vander([1, 2, 3, 4], 2))
    spaces = rc.diagnose(games).constancy
    games.columns.clear()
    spaces.limiting.data[:] = 0
    regression.predict().index.name = "changed"
    assert games.columns["date"] == "date"
    assert spaces.limiting.sum() == len(games.teams)
    assert regression.predict().index.name is None
