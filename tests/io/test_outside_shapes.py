"""Made-up files with the traps of public ones: each is read rightly, or its advice is right."""

import pytest

import recession as rc
from tests.io.helpers import advised, orders, read, results, skipped, venues

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")


@pytest.mark.parametrize("copies", [3, 7])
def test_a_table_pasted_several_times(copies):
    table = "date,home,away,score\n2024-01-01,X,Y,2-1\n2024-01-02,Y,Z,0-0\n2024-01-03,Z,X,0-1\n"
    with pytest.warns(rc.RecessionWarning, match="count again.*repeats='once'"):
        assert read(table * copies).n_games == 3 * copies
    assert results(read(table * copies, repeats="once")) == {"X>Y": 1, "Y=Z": 1, "X>Z": 1}
    assert read(table * copies, repeats="keep").n_games == 3 * copies


def test_masseys_text():
    text = (
        "2024-08-24 @Ash St                    24  Elm 04                    20 O1\n"
        "2024-08-25  Oak & Yew                 45 @Ash St                     8\n"
        "2024-08-26  Elm 04                     7  Oak & Yew                  7       Rome, IT\n"
        "2024-08-27 @A Very Long Name Indeed U 101  Another Long Name College 99 P\n"
        "2024-12-01  Elm 04                     0 @Ash St                     0 Sch\n\nGames: 5\n"
    )
    games = read(text)
    assert results(games) == {
        "Ash St>Elm 04": 1,
        "Oak & Yew>Ash St": 1,
        "Elm 04=Oak & Yew": 1,
        "A Very Long Name Indeed U>Another Long Name College": 1,
    }
    assert results(read(text.replace(" ", "\xa0"))) == results(games)
    assert venues(games) == ["home", "away", "neutral", "home"]
    assert [row for row, _ in skipped(games)] == [5, 7]
    with pytest.raises(rc.InputError, match="Line 8"):
        read(text + "2024-12-02 @Ash St   3")


def test_a_weight_that_is_a_margin():
    rows = [f"T{i},T{i + 1},{3 * i + 1}\n" for i in range(12)]
    text = "winner,loser,weight\n" + "".join(rows)
    assert [read(text, **option).n_games for option in advised(text)] == [12, 210]
    assert read(text + "T1,T0,2\nT5,T4,9").n_games == 221


@pytest.mark.parametrize("draws", ["Y,Z,,1\nZ,X,Z,true", "Y,Z,Y,Z\nZ,X,Z,X"])
def test_draws_flagged_beside_the_winners_name(draws):
    text = "home,away,winner,tie\nX,Y,X,NA\n" + draws
    assert results(read(text)) == {"X>Y": 1, "Y=Z": 1, "X=Z": 1}


def test_a_tie_that_is_a_fixture_flags_nothing():
    assert results(read("home,away,winner,tie\nX,Y,X,1\nY,Z,Y,2")) == {"X>Y": 1, "Y>Z": 1}


def test_a_row_for_each_side_whose_score_and_result_disagree():
    text = "game_id,team,score,result\n1,X,10,L\n1,Y,8,W\n2,X,3,W\n2,Z,3,L"
    by_score, by_result = (results(read(text, **option)) for option in advised(text))
    assert (by_score, by_result) == ({"X>Y": 1, "X=Z": 1}, {"Y>X": 1, "X>Z": 1})


def test_a_result_with_a_stray_cell_is_still_offered_against_the_scores():
    text = "team1,team2,score1,score2,winner\nAsh,Elm,226,190,Elm\nElm,Oak,9,8,Elm\nAsh,Oak,1,2,O."
    option = advised(text)[1]
    assert advised(text, **option) == [{"labels": {"O.": "MEANING"}}]
    games = read(text, **option, labels={"O.": "second"})
    assert results(games) == {"Elm>Ash": 1, "Elm>Oak": 1, "Oak>Ash": 1}


def test_places_that_start_again():
    text = "season,round,driver,car,place\n" + "\n".join(
        f"{season},1,{name},{'pqq'[i]},{i + 1}"
        for season, names in ((1990, "abc"), (1991, "def"))
        for i, name in enumerate(names)
    )
    assert orders(read(text)) == ["a>b>c", "d>e>f"]
    assert orders(read(text, **advised(text)[0])) == ["a=d>b=e>c=f"]
    same_drivers = text.replace(",d,", ",c,").replace(",e,", ",a,")
    assert orders(read(same_drivers)) == ["a>b>c", "c>a>f"]
    assert not any("ties" in note for note in read(same_drivers).notes)
    shared_drive = text + "\n1990,1,a,r,4"
    (option,) = advised(shared_drive)
    assert orders(read(shared_drive, **option)) == ["a>b>c", "d>e>f"]


@pytest.mark.parametrize(
    "text",
    [
        "who,v1,v2,v3,v4\na,1,2,1,1\nb,2,1,3,2\nc,3,3,2,3",
        "no,a,b,c\n1,1,2,3\n2,2,1,3\n3,1,3,2\n4,1,2,3",
        "Timestamp,Rank these [a],Rank these [b],Rank these [c]\n"
        "1/9/2025 9:14,1,2,3\n1/9/2025 9:15,2,1,3\n1/9/2025 9:16,1,3,2\n1/9/2025 9:17,1,2,3",
    ],
)
def test_ballots_as_a_grid_of_places(text):
    places, scores = (one for one in advised(text) if "*" in one["columns"].values())
    assert orders(read(text, **places)) == ["a>b>c", "b>a>c", "a>c>b", "a>b>c"]
    assert orders(read(text, **scores))[0] == "c>b>a"


def test_ballots_without_a_header_lose_no_short_ones():
    text = "Fig\nPear,Fig\nPear,Plum\nFig,Plum\nPlum,Pear\nPlum"
    games = read(text, **advised(text)[-1], top_k=True)
    assert (len(orders(games)), orders(games)[0]) == (6, "Fig>(Pear,Plum)")


def test_judges_that_are_players_too():
    text = "model_a,model_b,human_winner,small,large\nsmall,large,b,a,a\nlarge,tiny,a,b,a"
    assert results(read(text)) == {"large>small": 1, "large>tiny": 1}
    with pytest.raises(rc.InputError, match="second header"):
        read(text + "\nhuman_winner,model_a,model_b,small,large")


def test_sides_under_other_words():
    text = "map_winner,map_loser\nAsh,Elm\nElm,Oak"
    assert results(read(text)) == {"Ash>Elm": 1, "Elm>Oak": 1}
    text = "radiant,dire,radiant_score,dire_score\nAsh,Elm,1,2\nElm,Oak,3,0"
    assert results(read(text)) == {"Elm>Ash": 1, "Elm>Oak": 1}
    text = "red_1,red_2,yellow_1,yellow_2,red_score,yellow_score\na,b,c,d,7,10"
    assert results(read(text)) == {"('c', 'd')>('a', 'b')": 1}
    with pytest.raises(rc.InputError):
        read("essay,marker,essay_score,marker_score\nAsh,Ann,1,2\nElm,Bea,3,0")


@pytest.mark.parametrize(
    "text",
    [
        "id1,id2,k1,k2\nX,Y,3,1\nY,Z,0,3\nZ,X,1,3",
        "player a,player b,game\nX,Y,1-0\nY,Z,0-1\nZ,X,0-1",
        "me,them,note,how\nX,Y,,W\nY,Z,wet,L\nZ,X,,L",
        "mandante,visitante,vencedor\nX,Y,X\nY,Z,Z\nZ,X,X",
        "actor,recipient,act\nX,Y,bite\nZ,Y,chase\nX,Z,bite",
        "X,5,Y,4\nY,0,Z,5\nZ,2,X,5",
    ],
)
def test_the_first_advice_on_unknown_headings_is_complete(text):
    text = text.replace("X", "Ash").replace("Y", "Elm").replace("Z", "Oak")
    assert results(read(text, **advised(text)[0])) == {"Ash>Elm": 1, "Oak>Elm": 1, "Ash>Oak": 1}


def test_sides_that_are_codes():
    text = "worker,in.docA,in.docB,radio\n1,1.2-3,4.5-6,a\n2,1.2-3,4.5-6,b\n3,1.2-3,4.5-6,b"
    assert results(read(text, **advised(text)[0])) == {"1.2-3>4.5-6": 1, "4.5-6>1.2-3": 2}


def test_ids_and_stray_numbers_are_no_grid_of_scores():
    text = "row_id,judge_id,step,said,seconds\n5,1,p,q,22\n9,1,r,s,41"
    assert not any("*" in option["columns"].values() for option in advised(text))
    text = "sample_id,Madrid,b,c\n70,1,2,3\n20,6,5,4"
    assert orders(read(text, {"score": "*"})) == ["c>b>Madrid", "Madrid>b>c"]


def test_rankings_under_an_unknown_word_for_the_item():
    (option,) = advised(text := "race_id,boat,position\n1,a,2\n1,b,1\n1,c,3")
    assert option == {"columns": {"event": "race_id", "item": "...", "rank": "position"}}
    assert orders(read(text, option["columns"] | {"item": "boat"})) == ["b>a>c"]


def test_places_written_with_a_point_come_before_points():
    text = "race,driver,position,points\n1,a,2.0,0.0\n1,b,1.0,9.0\n1,c,3.0,0.0"
    assert orders(read(text)) == ["b>a>c"]


def test_a_ballot_of_ordinals_is_no_header():
    text = "voter,p,q,r\nu,1st,2nd,3rd\nv,2nd,1st,3rd\nw,1st,3rd,2nd"
    assert orders(read(text, **advised(text)[1])) == ["p>q>r", "q>p>r", "p>r>q"]


def test_a_row_for_each_side_where_the_lower_score_wins():
    text = "round,player,score\n1,X,70\n1,Y,72\n2,X,75\n2,Z,71"
    assert results(read(text, **advised(text)[0])) == {"X>Y": 1, "Z>X": 1}


@pytest.mark.parametrize(
    "text",
    [
        '{"a": [1, 2], "b": [3, 4], "score": [9, 7]}\n{"a": [2, 1], "b": [4, 3], "score": [9, 0]}',
        '[{"winner": ["1", "2"], "loser": ["3", "4"]}, {"winner": [2, 1], "loser": [3, 4]}]',
        "winner,loser\n\"['1', '2']\",\"['3', '4']\"\n\"['2', '1']\",\"['3', '4']\"",
    ],
)
def test_lists_of_players(text):
    assert results(read(text)) == {"('1', '2')>('3', '4')": 2}


def test_listed_names_keep_their_commas_and_brackets():
    games = read('{"winner": ["Li, A", "O\'Day"], "loser": ["Bo & Co", "Cy"]}')
    assert set(games.teams) == {"Li, A", "O'Day", "Bo & Co", "Cy"}
    assert read("winner,loser\n[TSM],[C9]").teams == ("[C9]", "[TSM]")


def test_sets():
    text = 'player1,player2,score\nX,Y,4-6 6-3 7-6(2)\nY,Z,"9-11, 7-11"\nZ,X,6-3'
    assert results(read(text)) == {"X>Y": 1, "Z>Y": 1, "Z>X": 1}
    with pytest.raises(rc.InputError, match="6-4 1-0"):
        read(text + "\nX,Z,6-4 1-0")


@pytest.mark.parametrize("scores", [("3-1", "3-2", "2-0"), ("6-4 6-2", "6-1 6-1", "3-6 1-0 RET")])
def test_a_score_from_the_winners_side(scores):
    text = "player1,player2,winner,score\nX,Y,Y,{}\nX,Z,X,{}\nY,Z,Z,{}".format(*scores)
    assert results(read(text)) == {"Y>X": 1, "X>Z": 1, "Z>Y": 1}


@pytest.mark.parametrize(
    "text",
    [
        "winner,loser\n1e5,100000\n2E3,1e5",
        "a,b,winner\n100000,1e5,1e5\n1e5,2E3,2E3",
        ",1e5,100000,2E3\n1e5,0,1,0\n100000,0,0,0\n2E3,1,0,0",
        "team,1e5,100000,2E3\n1e5,0,1,0\n100000,0,0,0\n2E3,1,0,0",
        '{"winner": "1e5", "loser": 100000}\n{"winner": "2E3", "loser": "1e5"}',
    ],
)
def test_ids_that_look_like_powers_of_ten(text):
    assert results(read(text)) == {"1e5>100000": 1, "2E3>1e5": 1}


def test_kept_ids_are_not_merged_as_numbers():
    text = "winner,loser,prompt,user,dose\nX,Y,1e5,{0}1,1e5\nY,X,10e4,{0}2,2e5".format("9" * 20)
    frame = read(text).to_frame()
    assert (frame["prompt"].tolist(), frame["user"].nunique()) == (["1e5", "10e4"], 2)
    assert frame["dose"].tolist() == [1e5, 2e5]


def test_no_header_above_names_that_seldom_come_again():
    rows = ["Ash,Elm,1", "Fir,Oak,-1", "Oak,Yew,1", "Box,Bay,0"]
    text = "".join(f"2024-01-01 09:0{i},77,{row}\n" for i, row in enumerate(rows))
    assert advised(text)[0] == {"columns": {"first": 3, "second": 4, "result": 5}}


def test_more_than_two_columns_of_names_are_never_cut_to_two():
    text = "gold,silver,bronze\nAsh,Elm,Oak\nOak,Ash,Elm\nElm,Oak,Ash"
    (option,) = advised(text)
    assert orders(read(text, **option))[0] == "Ash>Elm>Oak"
    text = "Ann,Bea,Cy,Di,9,4\nCy,Ann,Di,Bea,3,9\nDi,Cy,Bea,Ann,9,8\nBea,Di,Ann,Cy,1,9"
    assert results(read(text, **advised(text)[0]))["('Ann', 'Bea')>('Cy', 'Di')"] == 1


def test_ballots_beside_unnamed_columns():
    text = ",,p,q,r,s\n7,Ann,1,2,3,4\n9,Bea,2,1,*,*\n4,Cy,*,3,2,1"
    assert orders(read(text, **advised(text)[1])) == ["p>q>r>s", "q>p", "s>r>q"]


def test_a_column_called_result_rules_out_a_winner_that_comes_first():
    (option,) = advised("me,them,result\nAsh,Elm,W\nElm,Oak,L\nOak,Ash,L")
    assert option["columns"]["result"] == "result"


def test_a_json_list_is_a_lineup_only_where_it_is_a_side():
    line = '{"winner": ["a", "b"], "loser": ["c", "d"], "tags": ["x", "y"], "half": [1, 2]}\n'
    games = read(line * 2, where=["tags=x, y", "half=1-2"])
    assert results(games) == {"('a', 'b')>('c', 'd')": 2}
    columns = '{"winner": [["a", "b"], ["a", "c"]], "loser": [["c", "d"], ["b", "d"]]}'
    assert read(columns).kind == "lineups"


@pytest.mark.parametrize(("user", "games"), [("keeper of {team}", 12), ("judge {n}", 24)])
def test_whoever_keeps_one_teams_log_is_no_judge(user, games):
    rows = ["date,team,opponent,result,user"]
    for day, (winner, loser) in enumerate(["AB", "BC", "CD", "DA", "AC", "BD"] * 2, 1):
        for n, (team, other, result) in enumerate([(winner, loser, "W"), (loser, winner, "L")]):
            who = user.format(team=team, n=(day + n) % 3)
            rows.append(f"2024-03-{day:02},Team {team},Team {other},{result},{who}")
    assert read("\n".join(rows)).n_games == games
