"""`test`, `spacing` and `traits`, against the papers and a separate implementation."""

import io

import pandas as pd
import pytest

import recession as rc
from tests.cli.inputs import JUDGED, LEAGUE, SEASON, by, read_csv, table, wins

CENTRAL = "--example central-1997"
SAMPLES = {
    "a": [1.1, 0.9, 1.0, 1.2, 0.8, 1.0, 1.1, 0.9],
    "b": [1.4, 1.0],
    "c": [1.3, 1.5, 1.4, 1.2, 1.6, 1.4, 1.5, 1.3],
    "d": [3.0, 2.6],
}
LONG = table(["kind", "size"], ((name, x) for name, sample in SAMPLES.items() for x in sample))
WIDE = pd.DataFrame({name: pd.Series(x) for name, x in SAMPLES.items()}).to_csv(index=False)


def test_kurikis_published_tests(fields):
    found = fields(f"test {CENTRAL} --method kuriki --n-resamples 9")["subtractivity"]
    printed = {"chi_square": (15.765, 0.1066), "largest": (3.932, 0.0543)}
    for name, values in (printed | {"standardized": (0.990, 0.0348)}).items():
        assert (found[name]["statistic"], found[name]["pvalue"]) == pytest.approx(values, abs=5e-4)
    strongest = found["triads"][0]
    assert strongest["contrast"] == pytest.approx(2.832, abs=5e-4)
    assert {"Chunichi", "Hanshin", "Yokohama"} < set(strongest.values())


def test_kuriki_stands_beside_the_default_on_a_balanced_schedule(run, fields):
    found = fields(f"analyze {CENTRAL} --n-resamples 19")["subtractivity"]
    assert (found["method"], found["n_resamples"]) == ("conditional", 19)
    assert found["kuriki"]["largest"]["pvalue"] == pytest.approx(0.0543, abs=5e-5)
    assert "0.0543" in run(f"test {CENTRAL} --n-resamples 19").out


def test_a_run_repeats_and_matches_the_library(run, fields):
    line = f"test {CENTRAL} --n-resamples 99"
    assert run(line).out == run(f"{line} --seed 0").out != run(f"{line} --seed 1").out
    expected = rc.subtractivity_test(rc.example("central-1997"), n_resamples=99, rng=1)
    assert (
        fields(f"{line} --seed 1")["subtractivity"]["largest"]["pvalue"] == expected.largest.pvalue
    )


def test_a_cycle_is_rejected(fields):
    found = fields("test - --n-resamples 99", wins("A>B B>C C>A " * 12 + "B>A C>B A>C"))
    assert found["subtractivity"]["largest"]["pvalue"] <= 0.02
    assert found["departure"]["phi_star"]["pvalue"] <= 0.02


def test_measures_and_divergences_in_csv(run):
    out = run("test --example central-2008 --n-resamples 9 --lambda 0.5 --csv -").out
    rows, expected = by(read_csv(out), "test"), rc.departure(rc.example("central-2008"), rng=0)
    assert float(rows["phi_star"]["statistic"]) == pytest.approx(expected.phi_star.estimate)
    assert float(rows["power_divergence_0.5"]["low"]) == pytest.approx(
        expected.power_divergence(0.5).low
    )


def test_chosen_teams_groups_and_models(fields):
    chosen = fields(f"test {CENTRAL} --n-resamples 9 --team Yakult --team Hanshin --team Chunichi")
    assert set(chosen["subtractivity"]["teams"]) == {"Yakult", "Hanshin", "Chunichi"}
    games = wins("A>B B>C C>D D>A A>C X>Y Y>Z Z>X A>X")
    assert fields("test - --group Y --n-resamples 9", games)["departure"]["teams"] == [*"XYZ"]
    assert fields("test - --home --n-resamples 9", SEASON)["departure"]["method"] == "bootstrap"


def test_all_lists_every_triad(fields):
    line = f"test {CENTRAL} --n-resamples 9"
    assert [len(fields(line + flag)["departure"]["triads"]) for flag in ("", " --all")] == [10, 20]


def test_too_few_teams_is_an_error_when_asked_and_a_line_in_analyze(refusal, fields):
    assert "three or more" in refusal("test -", wins("A>B B>A"))
    found = fields("analyze -", wins("A>B B>A"))
    for name in ("subtractivity", "departure", "spacing"):
        assert found[name] is None
        assert "not applicable" in found["left_out"][name]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("", (1.288134, 4, 0.863385)),
        ("--hypothesis 1,1,1,1,1", (1.288134, 4, 0.863385)),
        ("--hypothesis symmetric", (1.083397, 2, 0.581759)),
    ],
)
def test_spacing_of_abilities(fields, flags, expected):
    found = fields(f"spacing {CENTRAL} {flags}")["spacing"]
    assert (found["statistic"], found["df"], found["pvalue"]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("flags", "text"),
    [("--sample kind --value size", LONG), ("--value a --value b --value c --value d", WIDE)],
)
def test_spacing_of_samples(fields, flags, text):
    found = fields(f"spacing - {flags}", text)
    assert (found["mle_exists"], found["spacing"]["df"]) == (None, [2, 16])
    assert (found["spacing"]["ssh"], found["spacing"]["statistic"]) == pytest.approx(
        (1.359101, 27.182022)
    )


def test_matching_sets_by_a_column_or_from_several_files(fields, tmp_path):
    seasons = {"x": "A>B A>B B>A B>C C>B A>C", "y": "D>E E>D E>F E>F F>E D>F F>D"}
    rows = [(*game.split(">"), name) for name, games in seasons.items() for game in games.split()]
    split = fields("spacing - --by season", table(["winner", "loser", "season"], rows))
    for name, games in seasons.items():
        (tmp_path / f"{name}.csv").write_text(wins(games))
    expected = rc.matching_spacing_test([rc.fit(rc.read(f"{name}.csv")) for name in seasons])
    for found in (split, fields("spacing x.csv y.csv")):
        assert found["spacing"]["statistic"] == pytest.approx(expected.statistic)
        assert [each["n_games"] for each in found["sets"]] == [6, 7]
    assert [each["set"] for each in split["sets"]] == ["season=x", "season=y"]


def test_teams_of_different_groups_have_no_spacing(refusal):
    assert "no finite spacing" in refusal(f"spacing {LEAGUE} --team ants --team cows --team dogs")


def test_traits_of_two_items_is_a_sign_test(run, fields):
    found = fields("traits - --primary taste", JUDGED)["primary"]
    # Five of six judges prefer A: (5 - 1)^2 / 6, and 14 of the 64 flips are as lopsided.
    assert (found["statistic"], found["df"], found["pvalue"]) == pytest.approx((16 / 6, 1, 14 / 64))
    assert "Abilities on each trait" in run("traits - --primary taste", JUDGED).out


def test_traits_matches_the_library(fields):
    found = fields("traits - --primary taste --concomitant look", JUDGED)
    expected = rc.traits_test(
        pd.read_csv(io.StringIO(JUDGED)), "first", "second", primary=["taste"], concomitant=["look"]
    )
    assert found["ancova"]["statistic"] == pytest.approx(expected.ancova.statistic)
    assert [each["trait"] for each in found["traits"]] == ["taste", "look"]


def test_a_bad_judgement_is_named_by_its_row_in_the_file(refusal, fields):
    text = JUDGED + "A,B,unsure,A\n"
    assert "Row 8 has 'unsure'" in refusal("traits - --primary taste", text)
    assert fields("traits - --primary taste --label unsure=draw", text)["n_games"] == 7


def test_spacing_takes_a_contrast_matrix(fields):
    rows = "1,-1,0,0,-1,1;0,1,-1,-1,1,0"
    found = fields(f"spacing {CENTRAL} --hypothesis '{rows}'")["spacing"]
    assert (found["hypothesis"], round(found["statistic"], 6)) == ("contrasts", 1.083397)
