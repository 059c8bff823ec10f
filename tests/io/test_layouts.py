"""Each layout, on small files whose results can be counted by eye."""

import pytest

import recession as rc
from recession.games.games import covariate_of, rows_of
from tests.io.helpers import read, results, skipped, venues

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")

THREE = {"Ajax>PSV": 1, "AZ>PSV": 1, "AZ=Ajax": 1}


def three(header, outcomes):
    """Ajax beats PSV, PSV loses to AZ, AZ and Ajax draw."""
    pairs = ("Ajax,PSV", "PSV,AZ", "AZ,Ajax")
    return "\n".join([header, *map(",".join, zip(pairs, outcomes.split(";"), strict=True))])


@pytest.mark.parametrize(
    "header",
    [
        "home_team,away_team,home_score,away_score",
        "Team Home,Team Away,Score Home,Score Away",
        "HOMETEAM,AWAYTEAM,FTHG,FTAG",
        "home,visitor,hgoal,vgoal",
        "Home,Away,HG,AG",
        "Home,Away Team,Home Goals,Away Goals",
        "team1,team2,score1,score2",
        "Team 1,Team 2,FTHG,FTAG",
        "teamA,teamB,teamAScore,teamBScore",
        "player_1,player_2,p1_score,p2_score",
        "team_h,team_a,team_h_score,team_a_score",
        "team,opponent,GF,GA",
    ],
)
def test_two_scores(header):
    games = read(three(header, "10,9;0,3;1,1"))
    assert results(games) == THREE
    assert list(games.columns.values()) == header.split(",")


@pytest.mark.parametrize(
    ("header", "outcomes"),
    [
        ("Home,Away,Score", "10-9;0-3;1-1"),
        ("Home,Away,Score", "2:1;0:3;1:1"),
        ("Home,Away,Score", "28:25;20:30;21:21"),
        ("Team 1,Team 2,FT", "2–1;0 – 3;1—1"),
        ("Home,Away,Score", "2-1 (0-1);0-3 aet;(4) 1–1 (3)"),
        ("Home,Away,Result", "H;A;D"),
        ("Home,Away,Result", "Home win;away;Draw"),
        ("Home,Away,Result", "1;2;X"),
        ("Home,Away,Winner", "Ajax;AZ;draw"),
        ("Home,Away,Winner", "HOME_TEAM;AWAY_TEAM;DRAW"),
        ("Home,Away,home_win", "1;0;0.5"),
        ("model_a,model_b,winner", "model_a;model_b;tie (bothbad)"),
        ("model_a,model_b,winner", "A;B;tie"),
        ("model_a,model_b,verdict", "A>>B;B>A;A=B"),
        ("left,right,winner", "left;right;tie"),
        ("left,right,winner", "L;R;T"),
        ("white,black,result", "1-0;0-1;1/2-1/2"),
        ("white,black,result", "1-0;0-1;½-½"),
        ("white,black,winner", "white;black;draw"),
        ("team1,team2,result", "1;0;0.5"),
        ("team1,team2,result", "1;-1;0"),
        ("team1,team2,result", "H;A;D"),
        ("team_a,team_b,result", "H;A;D"),
        ("team1,team2,winner", "1;2;0"),
        ("team1,team2,winner", "team1;team2;tie"),
        ("team,opponent,result", "W;L;T"),
        ("team,opponent,result", "W 24-20;L 24-20;T 7-7"),
        ("model_a,model_b,winner_model_a,winner_model_b,winner_tie", "1,0,0;0,1,0;0,0,1"),
        ("home,away,home_win,draw", "1,0;0,0;0,1"),
    ],
)
def test_one_score_or_result(header, outcomes):
    assert results(read(three(header, outcomes))) == THREE


def test_half_time_ratings_and_odds_are_never_the_result():
    header = "Home,Away,HTHG,HTAG,HTR,HT,home_score_ht,away_score_ht,elo1,elo2,B365H,B365A"
    row = "A,B,0,1,A,0-1,0,1,1400,1500,1.5,4.0"
    with pytest.raises(rc.InputError, match="no column says who won"):
        read(f"{header}\n{row}")
    assert results(read(f"{header},FTHG,FTAG\n{row},2,1")) == {"A>B": 1}


def test_columns_of_one_name_follow_their_teams():
    games = read("Visitor/Neutral,PTS,Home/Neutral,PTS\nA,100,B,90")
    assert results(games) == {"A>B": 1}
    assert games.to_frame()[["first", "venue"]].values.tolist() == [["B", "home"]]


def test_tennis_prefers_names_and_ignores_sets():
    games = read(
        "winner_id,winner_name,loser_id,loser_name,score,winner_rank_points,loser_rank_points\n"
        "1,Ann,2,Bea,4-6 6-1 6-0,10,900\n2,Bea,3,Cy,1-1 RET,900,900\n3,Cy,1,Ann,0-3,5,10\n"
    )
    assert results(games) == {"Ann>Bea": 1, "Bea>Cy": 1, "Cy>Ann": 1}
    assert rows_of(games).home is None


def test_ranking_points_are_no_scores():
    text = "Winner,Loser,WRank,LRank,WPts,LPts,Wsets,Lsets\nAnn,Bea,90,1,600,9000,0,1"
    assert results(read(text)) == {"Ann>Bea": 1}


def test_namesakes_are_noted():
    games = read("winner_id,winner_name,loser_id,loser_name\n1,Li,2,Bo\n3,Li,2,Bo")
    assert "Li" in games.notes[0]


def test_kaggle():
    games = read("WTeamID,WScore,LTeamID,LScore,WLoc\n11,81,12,64,N\n12,7,13,3,H\n13,9,11,8,A")
    assert results(games) == {"11>12": 1, "12>13": 1, "13>11": 1}
    assert venues(games) == ["neutral", "home", "away"]


def test_sports_reference():
    games = read(
        "Week,Winner/tie,,Loser/tie,PtsW,PtsL\n1,(8) Florida,N,Miami (FL),24,20\n"
        "2,Utah,@,(12) Florida,17,17\nWeek,Winner/tie,,Loser/tie,PtsW,PtsL\n"
        "3,Utah,,Miami (FL),3,0\n4,Utah,,Florida,,\n"
    )
    assert results(games) == {"Florida>Miami (FL)": 1, "Florida=Utah": 1, "Utah>Miami (FL)": 1}
    assert venues(games) == ["neutral", "away", "home"]
    assert skipped(games) == [(6, "no result yet")]


def test_a_filter_does_not_change_what_marks_mean():
    assert venues(read("wk,Winner,,Loser\n1,A,@,B\n2,A,,B", where="wk=2")) == ["home"]
    text = "wk,team1,team2,result\n1,A,B,-1\n2,A,B,0\n2,A,B,1"
    assert results(read(text, where="wk=2")) == {"A=B": 1, "A>B": 1}


@pytest.mark.parametrize("column", ["tie\nA,B,false\nA,B,true", "result\nA,B,win\nA,B,draw"])
def test_a_draw_marked_beside_winner_and_loser(column):
    assert results(read("winner,loser," + column)) == {"A>B": 1, "A=B": 1}


def test_teams_named_like_labels():
    assert results(read("home,away,winner\nD,A,D\nA,H,A\nH,D,draw\nA,D,D")) == (
        {"D>A": 2, "A>H": 1, "D=H": 1}
    )
    assert results(read("home,away,result\nA,B,A\nB,C,H\nC,D,D")) == {"B>A": 1, "B>C": 1, "C=D": 1}
    assert results(read("player1,player2,winner\n2,1,1\n3,1,3\n2,3,2")) == (
        {"1>2": 1, "3>1": 1, "2>3": 1}
    )
    assert results(read("player1,player2,winner\n2,1,1\n3,4,2\n5,3,1")) == (
        {"2>1": 1, "4>3": 1, "5>3": 1}
    )
    with pytest.raises(rc.InputError, match="Row 4 has 'A'"):
        read("team_a,team_b,winner\nA,C,C\nB,D,D\nB,C,A")


def test_names_over_ids_with_a_winner_by_id():
    games = read("home_id,away_id,home_name,away_name,winner_id\n7,8,Ajax,PSV,8")
    assert results(games) == {"PSV>Ajax": 1}
    games = read("model_x,model_y,winner,left,right\n1,2,right,p,q\n1,2,tie,p,q")
    assert results(games) == {"q>p": 1, "p=q": 1}


def test_counts_and_weights():
    assert results(read("team1,team2,wins1,wins2,draws,n\nA,B,3,2,1,6")) == (
        {"A>B": 3, "B>A": 2, "A=B": 1}
    )
    assert results(read("winner,loser,count\nA,B,3\nB,A,0\nB,C,2")) == {"A>B": 3, "B>C": 2}
    assert results(read("home;away;score;weight\nA;B;1-1;0,5")) == {"A=B": 0.5}
    assert results(read("winner,loser,wins,draws\nA,B,3,1")) == {"A>B": 3, "A=B": 1}
    assert read("winner,loser,weight\nA,B,heavy").n_games == 1
    assert read("N,winner,loser\n1,A,B\n2,A,B\n3,A,B\n4,B,A").n_games == 4
    assert read("winner,loser,weight\nA,B,70", {"count": None}).n_games == 1


@pytest.mark.parametrize("count", ["-1", "inf", "NaN", "", "many"])
def test_bad_counts(count):
    with pytest.raises(rc.InputError, match="Row 3 .* finite number, 0 or more"):
        read(f"winner,loser,count\nA,B,1\nB,A,{count}")
    with pytest.raises(rc.InputError, match="Row 3 .* finite number, 0 or more"):
        read(f"a,b,a_wins,b_wins\nA,B,1,1\nB,C,2,{count}")


def test_scores_come_before_a_result_and_must_agree_with_it():
    text = "Home,Away,FTHG,FTAG,FTR\nA,B,2,1,H\nB,A,0,0,{}"
    assert "result" not in read(text.format("D")).columns
    with pytest.raises(rc.InputError, match="Row 3 .*'FTR'.* disagree .*'result': 'FTR'"):
        read(text.format("A"))
    assert results(read(text.format("A"), {"result": "FTR"})) == {"A>B": 2}
    scores = {"first_score": "FTHG", "second_score": "FTAG"}
    assert results(read(text.format("A"), scores)) == {"A>B": 1, "A=B": 1}


def test_what_is_no_disagreement():
    header = "home,away,home_score,away_score"
    assert read(f"{header},result\nA,B,9,7,2\nA,B,0,3,-3\nA,B,1,1,0").n_draws == 1
    assert read(f"{header},home_win\nA,B,2,1,1\nA,B,1,1,0").n_draws == 1
    assert read(f"{header},winner,loser\nA,B,0,1,B,A\nA,B,1,1,,").n_draws == 1


def test_a_result_without_scores_is_not_lost_silently():
    with pytest.warns(rc.RecessionWarning, match="'result': 'winner'"):
        games = read("home,away,home_score,away_score,winner\nA,B,1,0,A\nA,B,,,B")
    assert skipped(games) == [(3, "no result yet")]


def test_an_unknown_label_is_never_a_draw():
    text = "left,right,winner\nA,B,left\nA,B,split"
    with pytest.raises(rc.InputError, match="Row 3 has 'split'.*'split': 'MEANING'"):
        read(text)
    assert results(read(text, labels={"split": "draw"})) == {"A>B": 1, "A=B": 1}
    assert skipped(read(text, labels={"split": "skip"})) == [(3, "a result labelled skip")]


@pytest.mark.parametrize("rows", ["winner\nA,B,0\nA,B,1", "result\nA,B,0\nA,B,1\nA,B,2"])
def test_numbers_that_could_mean_either_side(rows):
    with pytest.raises(rc.InputError, match="either side"):
        read("left,right," + rows)
    games = read("left,right," + rows, labels={0: "first", 1: "second", 2: "draw"})
    assert results(games).items() >= {"A>B": 1, "B>A": 1}.items()


@pytest.mark.parametrize(
    "cell", ["2-Jan", "Feb-01", "2024-02-01", "02/01/2024", "45323", "02-01", "02:01"]
)
def test_a_score_turned_into_a_date(cell):
    with pytest.raises(rc.InputError, match=f"Row 3 has '{cell}'.*spreadsheet"):
        read(f"Home,Away,Score\nA,B,0-0\nB,A,{cell}")


def test_sets_are_not_read_as_one_score():
    assert results(read("player1,player2,score\nA,B,6-4 3-6 2-6")) == {"B>A": 1}


def test_a_winner_with_the_lower_score():
    text = "Winner,Pts,Loser,Pts\nA,3,B,1\nB,0,C,2"
    with pytest.raises(rc.InputError, match="Row 3 .*lower score.*'winner': 'Winner'"):
        read(text)
    assert results(read(text, {"winner": "Winner"})) == {"A>B": 1, "B>C": 1}


def test_one_score_after_the_away_team_is_ambiguous():
    text = "Visitor,Home,Score\nA,B,3-2"
    with pytest.raises(rc.InputError, match="could be either"):
        read(text)
    games = read(text, {"first": "Visitor", "second": "Home"})
    assert (results(games), venues(games)) == ({"A>B": 1}, ["away"])


def test_named_columns():
    assert results(read("u,v\nA,B", {"winner": "v", "loser": "U"})) == {"B>A": 1}
    named = {"first": "north_team", "second": "south_team"}
    assert results(read("north_team,south_team,south_score,north_score\nA,B,1,0", named)) == {
        "B>A": 1
    }
    assert results(read("north_team,south_team,winner\nA,B,south", named)) == {"B>A": 1}
    text = "home,away,home_score,away_score\nA,B,1,0"
    assert results(read(text, {"first": "away", "second": "home"})) == {"A>B": 1}
    assert results(read("p,q,w\nA,B,B", {"first": "p", "second": "q", "winner": "w"})) == {"B>A": 1}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"winner": "winer"}, "no column 'winer'.*Did you mean 'winner'"),
        ({"champion": "winner"}, "not a role"),
        ({"winner": "loser", "loser": "loser"}, "two roles"),
        ({"first": "winner", "second": "loser"}, "no column says who won"),
        (["winner"], "must be a dict"),
    ],
)
def test_bad_columns(columns, message):
    with pytest.raises(rc.InputError, match=message):
        read("winner,loser\nA,B", columns)


def test_the_home_side():
    games = read("team1,team2,score,neutral\nA,B,1-0,FALSE\nA,B,1-0,true")
    assert venues(games) == ["home", "neutral"]
    assert "team1" in rows_of(games).home_note
    games = read("home,away,score,venue\nA,B,1-0,Old Park")
    assert (venues(games), rows_of(games).home_note) == (["home"], "")
    assert venues(read("home,away,score,location\nA,B,1-0,Away\nA,B,1-0,Neutral")) == [
        "home",
        "neutral",
    ]
    assert venues(read("team,opponent,result,venue\nA,B,W,Away\nA,C,W,Home")) == ["away", "home"]
    assert venues(read("winner,loser,host\nA,B,B\nA,C,A")) == ["away", "home"]
    with pytest.raises(rc.InputError, match="Row 2 has 'perhaps'.*'neutral': None"):
        read("home,away,score,neutral\nA,B,1-0,perhaps")


def test_games_listed_for_both_teams_are_pointed_out():
    with pytest.warns(rc.RecessionWarning, match="listed twice"):
        read("team,opponent,result\nA,B,W\nB,A,L")


def test_rows_left_out_are_listed_and_counted():
    with pytest.warns(rc.RecessionWarning, match="Left out 2 rows"):
        games = read("home,away,score\nA,B,1-0\nA,A,1-0\nA,C,\nPlayoffs\nA,,3-0\nB,TBD,P-P")
    assert skipped(games) == [
        (3, "a team against itself"),
        (4, "no result yet"),
        (5, "a heading or note, without two teams"),
        (6, "only one team"),
        (7, "no result yet"),
    ]
    assert games.teams == ("A", "B")
    assert "5 rows left out" in repr(games)


def test_a_footer_is_no_game():
    games = read("winner,loser\nA,B\nSource: the league, May 2024")
    assert (games.teams, skipped(games)) == (("A", "B"), [(3, "a comment")])


def test_names_that_differ_in_case_or_spacing():
    with pytest.warns(rc.RecessionWarning, match="'Real  Madrid' / 'real madrid'"):
        games = read("winner,loser\nReal  Madrid,B\nB,real madrid")
    assert len(games.teams) == 3


def test_a_second_header_in_another_order():
    with pytest.raises(rc.InputError, match="Row 3 .*second header"):
        read("winner,loser\nA,B\nloser,winner\nA,B")


def test_other_columns_are_kept():
    games = read("home;away;score;rest;code\nA;B;1-0;1,5;007\nB;A;;9;008\nB;A;0-0;-2;009")
    assert covariate_of(games, "rest").tolist() == [1.5, -2]
    assert games.to_frame()["code"].tolist() == ["007", "009"]
    with pytest.raises(rc.InputError, match="Did you mean|Try 'rest'"):
        covariate_of(games, "rests")


def test_what_is_printed():
    games = read("date,neutral,team1,team2,score1,score2\n2020-01-01,0,A,B,1,0")
    assert repr(games).split("\n") == [
        "1 game, 2 teams (read team1, team2, score1, score2)",
        "Also read: neutral sites from neutral, the date from date.",
    ]
