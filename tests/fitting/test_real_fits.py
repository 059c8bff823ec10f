"""Real seasons. Values marked R come from BradleyTerry2, brglm2 or glm; others from a dense fit."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import recession as rc

pytestmark = pytest.mark.realdata


@pytest.fixture(scope="module")
def nfl(data_dir):
    return rc.read(data_dir / "nfl_538_games.csv", where=["season=2007", "playoff=0"])


def with_error(estimate):
    return estimate.estimate, estimate.se


def coefficient(f, name):
    return f.coefficients.loc[name, ["estimate", "se"]].tolist()


def test_nfl(nfl):
    f = rc.fit(nfl)
    assert with_error(f.contrast("DAL", "MIA")) == approx((5.661135, 1.426334), abs=1e-6)
    lows = [f.contrast("NE", team).low for team in ("DAL", "NYG", "GB")]
    assert lows == approx([-0.234309, 0.950581, 0.216515], abs=1e-6)
    assert f.contrast("NE", "NYG", method="profile").low == approx(0.555590, abs=1e-6)


def test_nfl_with_home_advantage_agrees_with_r(nfl):
    f = rc.fit(nfl, home=True)
    assert coefficient(f, "home") == approx([0.485324, 0.164113], abs=1e-6)
    assert with_error(f.contrast("DAL", "MIA")) == approx((5.964518, 1.454529), abs=1e-6)
    assert (f.loglik, f.diagnosis.n_fixed) == approx((-118.735131, 16), abs=1e-6)
    assert f.diagnosis.verify()


def test_nfl_with_firth_agrees_with_r(nfl):
    f = rc.fit(nfl, "firth")
    assert with_error(f.contrast("NE", "DAL")) == approx((1.885913, 1.571619), abs=1e-6)
    assert with_error(f.contrast("MIA", "DAL")) == approx((-4.654988, 1.214414), abs=1e-6)


def test_tennis(data_dir):
    f = rc.fit(rc.read(data_dir / "tennis_atp_2023.csv"))
    assert with_error(f.contrast("Novak Djokovic", "Carlos Alcaraz")) == approx(
        (0.581424, 0.515460), abs=1e-6
    )
    assert (len(f.bounds()), len(f.table)) == (258, 440)
    assert np.isfinite(f.bounds()["difference"]).all()
    assert f.diagnosis.verify()


def test_football_with_home_advantage(data_dir):
    f = rc.fit(rc.read(data_dir / "intl_football_men.csv"), home=True, errors="model")
    assert coefficient(f, "home") == approx([0.571515, 0.012383], abs=1e-6)
    assert f.diagnosis.n_fixed == 56
    assert f.diagnosis.verify()


def test_davidson_with_home_advantage_agrees_with_r(data_dir):
    f = rc.fit(rc.read(data_dir / "epl_2003_04_datahub.csv"), ties="davidson", home=True)
    assert coefficient(f, "home") == approx([0.568727, 0.139539], abs=1e-6)
    assert coefficient(f, "draw") == approx([-0.042814, 0.120329], abs=1e-6)
    assert with_error(f.contrast("Arsenal", "Chelsea")) == approx((1.098764, 0.717797), abs=1e-6)
    assert f.loglik == approx(-370.150080, abs=1e-6)
