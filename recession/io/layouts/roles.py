"""The table of column roles and their usual names.

A name matches whatever its case, spacing, punctuation or word order, but only as a whole: so
`Score Home` is a score, and `home_score_ht`, `HTHG` and `elo1` are not. Within each list, an
earlier name is preferred to a later one.
"""

from dataclasses import dataclass
from functools import cache
from itertools import permutations


@dataclass(frozen=True)
class Sides:
    """The words that tell two sides' columns apart, as "home" does in `home_team`.

    `home` is 1 where the words say that the first side is at home, and -1 for the second.
    """

    first: tuple[str, ...]
    second: tuple[str, ...]
    home: int = 0

    def swapped(self) -> "Sides":
        return Sides(self.second, self.first, -self.home)


def _list(names: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in names.split(","))


def _with_id(names: str) -> tuple[str, ...]:
    return tuple(f"{name} {kind}" for name in _list(names) for kind in ("name", "", "id"))


WINNER = Sides(_list("winner, winning, winners, victor, w"), _list("loser, losing, losers, l"))
# These head other things too, so they name the sides only where nothing else does.
CHOSEN = Sides(
    _list("chosen, won, win, preferred, selected, better, dominant, gewinner, ganador, vainqueur"),
    _list(
        "notchosen, unchosen, rejected, lost, lose, loss, notpreferred, nonpreferred, "
        "dispreferred, notselected, unselected, worse, subordinate, verlierer, perdedor, perdant"
    ),
)
HOME = Sides(
    _list("home, host, hosts, h, heim, local, domicile, casa, thuis"),
    _list(
        "away, visitor, visitors, visiting, vis, road, guest, guests, a, v, gast, "
        "auswärts, visitante, extérieur, uit"
    ),
    home=1,
)
LEFT = Sides(("left",), ("right",))
NUMBERED = Sides(_list("1, first, one"), _list("2, second, two"))
LETTERED = Sides(("a",), ("b",))
OPPONENT = Sides(_list("team, player, school, tm"), _list("opponent, opp, opposition, opposing"))
# These head goals and votes too, so they name the opponent only where the cells agree.
AGAINST = _list("against, vs, versus, v, rival, foe, enemy, adversary")
LOSER = _list("loser, losing")
SIDES = (
    HOME,
    Sides(("white",), ("black",)),
    LEFT,
    NUMBERED,
    LETTERED,
    Sides(_list("red, r"), _list("blue, b")),
    Sides(("blue",), ("orange",)),
    Sides(("x",), ("y",)),
    Sides(("i",), ("j",)),
    OPPONENT,
)

_WHO = _list(
    "team, player, model, club, fighter, item, option, side, contestant, competitor, candidate, "
    "system, agent, engine, bot, school, country, opponent, participant, individual, stimulus, "
    "generator, condition, image, video, method, algorithm, script, person, alternative, "
    "athlete, mannschaft, equipo, équipe, p, t"
)
MARGINS = (
    *_list("margin, mov, margin of victory, gd, diff, differential"),
    *(
        f"{of} {d}"
        for of in _list("score, point, points, pts, goal, run")
        for d in _list("margin, diff, difference, differential")
    ),
)
# What a side's word is joined to: "" is the word alone, as in `Home` or `winner`.
PER_SIDE = {
    "team": (
        *_list("name, , tie, neutral"),
        *(f"{who} {kind}" for kind in ("name", "") for who in _WHO),
        *_list("teams name, abbr, team abbr, team abbreviation, team code, code, id"),
        *(f"{who} id" for who in _WHO),
        *_list("team player name, team player, team p, t p, team player id"),
    ),
    "score": _list(
        "score, scores, final score, ft score, score full time, team score, player score, "
        "p score, ft g, ft goals, goals full time, points, pts, team points, goals, goal, "
        "team goals, team goal, club goals, goal count, team goal count, g, runs, runs scored, "
        "team runs, games score, sets, tore, goles, buts"
    ),
    "wins": _list(
        "wins, win, won, winner, team wins, team win, team won, player wins, player win, "
        "player won, winner model, model wins, votes, is winner, selected, is selected, chosen, "
        "is chosen, chose, preferred, is preferred, better, is better"
    ),
    "losses": _list("loss, lost, loses, team loss, team lost"),
    "margin": MARGINS,
    "rank": _list("rank, ranking, player rank, system rank, place, position, pos"),
    # Scores after extra time or a shoot-out.
    "later": _list(
        "tot goal, total goals, et score, aet score, score extra time, extra time, et, aet, "
        "penalties, penalty, pens, pen, penalty score, pen score, shootout, shootout score, pk"
    ),
}
# One letter alone is too common to name a team, unless it is one of these.
LONE_LETTERS = frozenset("abxyij")
# Scores that are named without the sides' words.
SCORE_PAIRS = {
    OPPONENT: [
        ("gf", "ga"),
        ("pf", "pa"),
        ("goals for", "goals against"),
        ("points for", "points against"),
        ("score", "opponent score"),
        ("score", "opp score"),
        ("points", "opponent points"),
        ("pts", "opp pts"),
        ("r", "ra"),
        ("scored", "conceded"),
        ("scored", "missed"),
        ("scored", "allowed"),
    ]
}
# Wins each way, as seen from the first team.
RECORDS = (("wins", "losses"), ("won", "lost"), ("w", "l"))
# Headings that may be merged over two scores, like those of the role "score".
SCORE_OR_RESULT = _list("result, ft result, full time result, res, ergebnis, resultado, résultat")
# Where a file has these, its winner's and loser's "points" are ranking points.
RANKS = _list("w rank, winner rank")

SINGLE = {
    "score": _list(
        "score, ft, full time, final score, final, ft score, score full time, scoreline"
    ),
    "result": _list(
        "result, ftr, ft result, full time result, match result, game result, outcome, res, "
        "result 1, winner, winner name, winning team, winner team, winner team name, winner id, "
        "winner team id, winning side, winner side, winner model, victor, score winner, won, win, "
        "w l, preferred, preference, choice, chosen, selected, verdict, judgment, judgement, "
        "selection, decision, vote, label, overall preference, human preference, ergebnis, "
        "resultado, résultat, win status"
    ),
    "draws": _list("draws, ties, draw, tie, drawn, tied, is draw, is tie, winner tie, n draws"),
    "count": _list(
        "count, counts, weight, weights, freq, frequency, n, times, wins, n wins, num wins, "
        "n games, num games, games, cnt, count star, n matches, num matches, occurrences"
    ),
    "venue": _list(
        "w loc, venue, location, loc, site, game location, home away, h a, h a n, at, home, "
        "home team, host, is home, at home, winner home, winner location, was home, "
        "hoa, home or away"
    ),
    "neutral": _list(
        "neutral, neutral site, neutral venue, neutral ground, neutral field, neutral location, "
        "is neutral, stadium neutral"
    ),
    "date": _list(
        "date, game date, match date, tourney date, event date, schedule date, start date, "
        "utc date, date time, gameday, kickoff, kickoff time, timestamp, tstamp, played at, "
        "created at, start time, date gmt, game date est, fixture date, datum, fecha, "
        "race date"
    ),
    "status": _list(
        "status, game status, match status, game status text, status name, game state, "
        "completed, finished, played, is finished, is completed"
    ),
    "pair": _list(
        "matchup, bout, fixture, pair, pairing, options, items, teams, fight, match, game"
    ),
    # Whose row it is, where one cell has both teams.
    "own": _list("team abbreviation, team abbr, team, team name, tm, player, player name"),
    "event": _list(
        "game id, match id, fixture id, game key, match key, game pk, game code, game url, "
        "match url, match api id, id game, gid"
    ),
    "key": _list("id, match no, match number, match num, url, link"),
    "round": _list("day, day num, matchday, round, week, wk, gameweek"),
    "judge": _with_id(
        "judge, worker, annotator, rater, observer, voter, user, subject, assessor, respondent, "
        "evaluator, reviewer, labeler, question, prompt, query, instruction, trial"
    ),
    "later": _list(
        "aet, et, extra time, score et, pen, pens, penalties, shootout, shootout winner"
    ),
    "remark": _list("comment, comments, note, notes, remark, remarks, termination, method"),
    "importance": _list(
        "sample weight, sample weights, sampling weight, importance, importance weight, "
        "survey weight, case weight, row weight, game weight, match weight, ipw, wt"
    ),
}
# The verdicts of one judge in both orders of presentation, without their numbers.
ORDERS = _list("g winner, order winner, order verdict, order result, order preference")
# A count under one of these names may as well be a body weight, or a record so far.
VAGUE_COUNTS = _list("weight, weights, times, wins, games")
# These may head a whole ranking in one cell.
ORDERS_OF_ITEMS = _list("ranking, rankings, order, ordering, ballot, preferences, ranked, vote")
# Beside a ranking, these may say how many gave it.
BALLOTS = _list("counts, votes, voters, ballots, n, freq, frequency, weight, n votes, num voters")
# The roles of a table with a row for each item of each ranking.
RANKED = {
    "event": _with_id(
        "race, event, heat, contest, game, match, ballot, ranking, task, question, prompt, query, "
        "dataset, benchmark, tournament, round, stage, voter, judge, respondent, user, subject, "
        "participant, trial, session, grand prix, gp, track"
    )
    + _list("race no, race number, race num, heat no, heat number"),
    "item": _with_id(
        "item, driver, racer, horse, runner, athlete, rider, skier, competitor, contestant, "
        "candidate, alternative, option, model, system, method, algorithm, player, team, club, "
        "product, variety, object"
    )
    + _list("team abbreviation, name"),
    "rank": _list(
        "finish position, finishing position, final position, finish pos, final rank, finish, "
        "position, place, pos, placing, placement, plc, platz, position order, rank, ranking"
    ),
    "score": _list("score, points, pts, goals, runs"),
}
# Numbered columns that hold the items themselves, best first: rank1, rank2, rank3.
PLACES = _list("rank, place, position, pos, choice, preference, pref, choice rank")
# The words that tell one side's players apart, as numbers do.
POSTS = (
    _list("defense, defence, defender, goalie, keeper"),
    _list("offense, offence, attacker, attack, striker"),
)
PARTNERS = _list("partner, teammate")
# In a row for each player, these say which side the player is on.
SIDE_LABELS = _list("side, team, team id, team name, colour, color, faction")
# These head a result too seldom to be checked against another.
LAST_RESORTS = (
    *_list("human winner, judge winner, overall winner, final winner"),
    *(
        f"{how} {who}"
        for how in _list("chosen, selected, preferred, better, winning")
        for who in _WHO[:-2]
    ),
    *_list("answer, response, win rate, share, win share"),
)
ORDINALS = _list("first, second, third, fourth, fifth, sixth, seventh, eighth, ninth, tenth")
# In these columns a 0 or a 1 may be the position of the winner, counted from 0.
NAMES_A_SIDE = _list(
    "winner, preferred, preference, choice, chosen, selected, selection, decision, vote, label"
)
TOTALS = _list(
    "total, totals, grand total, row total, column total, col total, sum, row sum, col sum, all, "
    "total wins, total losses, wins, losses, won, lost, points, pts, score, gesamt, summe, "
    "somme, totale, totaal"
)
# These are counts only as the one column beside a winner and a loser, as a group-by leaves them.
LONE_COUNTS = _list("size, len, total, matches, number, num, 0")
# A column that two sides may both be called, as in Team, Score, Team, Score.
EITHER_SIDE = _list("team, team name, player, player name, club")
# What stands in a team's column where there is no team.
PLACEHOLDERS = ("bye", "tbd", "tba", "draw", "tie")


@cache
def spellings(names: tuple[str, ...]) -> dict[str, int]:
    """Each name's words, run together in every order, with the name's rank."""
    ranked = reversed(list(enumerate(names)))
    return {"".join(order): rank for rank, name in ranked for order in permutations(name.split())}


@cache
def side_spellings(words: tuple[str, ...], kind: str) -> dict[str, tuple[int, bool]]:
    """The spellings of one side's columns, with their rank and whether the word is one letter."""
    found: dict[str, tuple[int, bool]] = {}
    for rank, noun in enumerate(PER_SIDE[kind]):
        for word in words:
            if noun or len(word) > 1 or word in LONE_LETTERS:
                for order in permutations([word, *noun.split()]):
                    found.setdefault("".join(order), (rank, len(word) == 1 and word.isalpha()))
    return found
