"""Small files that each stand for a kind of fault found in a real one, with answers by eye."""

import math
from pathlib import Path

import pytest

import recession as rc
from tests.io.helpers import advised, orders, records, results, venues

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")
CASES = Path(__file__).with_name("cases")

RECORDS = {
    "twice_two_spellings.csv": "Alder 1-1-1, Birch United 1-0-1, Cedar 1-1-1",
    "twice_numbered_sides.csv": "Alder 2-0-1, Birch 1-0-1, Cedar 1-0-2",
    "twice_hint_names_no_column.csv": "ALD 1-0-1, BIR 1-0-1, CED 1-0-1",
    "opposition_v.csv": "Alder 1-0-1, Birch 1-0-1, Cedar 1-0-1",
    "matchup_column.csv": "ALD 1-0-1, BIR 1-0-1, CED 1-0-1",
    "row_per_player.csv": "Alder 1-0-1, Birch 1-0-1, Cedar 1-0-1",
    "plus_minus_opp_blank.csv": "ALD 1-0-1, BIR 1-0-1, CED 1-0-1",
    "plus_minus_opp_filled.csv": "ALD 2-0-2, BIR 1-0-2, CED 2-0-1",
    "none_preferred.csv": "alder 1-2-1, birch 1-2-1, cedar 1-2-1",
    "unplayed_flag_zero.csv": "11 1-0-2, 12 1-0-1, 13 2-0-1",
    "massey_headerless.csv": "11 1-0-2, 12 2-0-1, 13 2-0-1, 14 1-0-2",
    "gamelog_headerless.txt": "ALD 2-0-1, BIR 2-0-2, CED 1-0-2",
    "candidate_chosen.csv": "11 2-0-2, 12 2-0-1, 13 1-0-2",
    "won_lost.csv": "11 2-0-2, 12 2-0-1, 13 1-0-2",
    "condition_selected.csv": "alder 2-0-2, birch 2-0-1, cedar 1-0-2",
    "commas_read_as_spaces.csv": "Alder 2-0-2, Birch 1-0-2, Cedar 2-0-1",
    "bout_column.csv": "Alder 1-1-1, Birch 1-0-1, Cedar 1-0-1, Damson 1-1-1",
    "result_sentence.csv": "alder 2-0-2, birch 1-1-1, cedar 1-1-1",
    "nested_preference.jsonl": "alder 2-1-1, birch 1-1-1, cedar 1-0-2",
    "two_orders.jsonl": "alder 2-2-1, birch 1-2-2",
    "soft_preference.json": "alder 3.3-0-1.7, birch 1.7-0-3.3",
}


def follow(name, choice=0, **options):
    return rc.read(CASES / name, **advised(CASES / name, **options)[choice])


@pytest.mark.parametrize("name", RECORDS)
def test_records_with_no_options(name):
    found = records(rc.read(CASES / name))
    assert ", ".join(f"{team} {record}" for team, record in found.items()) == RECORDS[name]


def test_what_else_is_read():
    assert venues(rc.read(CASES / "matchup_column.csv")) == ["home"] * 3
    assert venues(rc.read(CASES / "massey_headerless.csv")).count("away") == 2
    assert rc.read(CASES / "gamelog_headerless.txt").to_frame()["first"][0] == "BIR"
    assert rc.read(CASES / "plus_minus_opp_blank.csv").columns["second"] == "team_opp"
    assert "'Birch Utd' is 'Birch United'" in rc.read(CASES / "twice_two_spellings.csv").notes[0]
    assert len(rc.read(CASES / "bout_column.csv").skipped) == 1
    assert rc.read(CASES / "soft_preference.json").n_games == 5
    assert advised(CASES / "unplayed_flag_zero.csv") == []


def test_doubles():
    with pytest.raises(rc.InputError, match="more players.*'player3' and 'player4'"):
        rc.read(CASES / "doubles.csv")
    games = follow("doubles.csv")
    assert games.kind == "lineups"
    assert records(games) == {
        "alder": "2-0-2",
        "birch": "2-0-2",
        "cedar": "3-0-1",
        "damson": "1-0-3",
    }


def test_weight_class():
    with pytest.raises(rc.InputError, match="weight class"):
        rc.read(CASES / "weight_class.csv")
    assert [follow("weight_class.csv", choice).n_games for choice in (0, 1)] == [3, 171]


def test_sample_weight():
    (option,) = advised(CASES / "sample_weight.csv")
    fit = rc.fit(rc.read(CASES / "sample_weight.csv"), **option)
    assert fit.contrast("alder", "birch").estimate == pytest.approx(math.log(3))


def test_walkover():
    assert "1 walkover" in rc.read(CASES / "walkover.csv").notes[0]
    assert records(follow("walkover.csv"))["Alder"] == "2-0-0"


def test_extra_time():
    games = rc.read(CASES / "extra_time.csv")
    assert games.n_draws == 1
    assert all(word in games.notes[0] for word in ("90 minutes", "'aet'", "'tothgoal'"))
    final = follow("extra_time.csv")
    assert (records(final)["Alder"], final.notes) == ("3-0-1", ())


def test_ranks_as_scores():
    name = "ranks_as_scores.csv"
    games = rc.read(CASES / name)
    assert orders(games) == ["alder>birch>cedar"] * 3 + [
        "alder>cedar>birch",
        "birch>alder>cedar",
        "alder>cedar>birch",
    ]
    assert rc.fit(games).abilities().index.tolist() == ["alder", "birch", "cedar"]
    wrong = {"first": "system1Id", "second": "system2Id"}
    wrong |= {"first_score": "system1rank", "second_score": "system2rank"}
    with pytest.raises(rc.InputError, match="are ranks"):
        rc.read(CASES / name, wrong)
    assert orders(follow(name, columns=wrong)) == orders(games)


def test_preference_0_1_2():
    ways = advised(CASES / "preference_0_1_2.json")
    assert all(set(way["labels"]) == {"0", "1", "2"} for way in ways)
    assert not any("skip" in way["labels"].values() for way in ways)
    assert records(follow("preference_0_1_2.json"))["alder"] == "3-1-2"


def test_item_in_two_columns():
    name = "item_in_two_columns.csv"
    right = {"blur 1>blur 2": 1, "noise 1>blur 2": 1, "noise 1>blur 1": 1}
    right |= {"blur 1>noise 1": 1, "blur 2>blur 1": 1}
    lists = {"first": ["dist_type1", "dist_level1"], "second": ["dist_type2", "dist_level2"]}
    assert results(follow(name)) == results(rc.read(CASES / name, lists)) == right


def test_shares():
    games = rc.read(CASES / "shares.csv")
    assert games.n_games == 3
    assert rc.fit(games).contrast("b", "a").estimate == pytest.approx(-1.103767, abs=1e-6)


def test_rankings():
    races = ["alder>birch>cedar", "birch>cedar>alder", "alder>cedar>birch"]
    assert orders(rc.read(CASES / "race_results.csv")) == races
    assert repr(rc.read(CASES / "ballots.soc")).startswith("10 rankings, 3 items")
