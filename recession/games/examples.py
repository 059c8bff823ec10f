"""Small leagues from the literature, as matrices of how often the row beat the column."""

from recession.errors import check_choice
from recession.games.games import Games

_CENTRAL = ("Giants", "Tigers", "Dragons", "Carp", "Swallows", "Bay Stars")
_PACIFIC = ("Lions", "Buffaloes", "Fighters", "Marines", "Eagles", "Hawks")

# fmt: off
_EXAMPLES = {
    "league": (
        ("ants", "beetles", "cows", "dogs", "egrets", "foxes", "gerbils", "hogs"),
        [[0, 2, 2, 2, 2, 2, 2, 2],
         [0, 0, 1, 2, 2, 2, 2, 2],
         [0, 1, 0, 2, 1, 2, 2, 2],
         [0, 0, 0, 0, 1, 1, 2, 2],
         [0, 0, 1, 1, 0, 1, 2, 2],
         [0, 0, 0, 1, 1, 0, 2, 2],
         [0, 0, 0, 0, 0, 0, 0, 1],
         [0, 0, 0, 0, 0, 0, 1, 0]]),
    "central-1997": (
        ("Yakult", "Yokohama", "Hiroshima", "Yomiuri", "Hanshin", "Chunichi"),
        [[0, 13, 15, 19, 20, 16],
         [14, 0, 16, 13, 10, 19],
         [12, 11, 0, 13, 12, 18],
         [8, 14, 14, 0, 14, 13],
         [7, 17, 15, 13, 0, 10],
         [11, 8, 9, 14, 17, 0]]),
    "central-2008": (
        _CENTRAL,
        [[0, 14, 10, 10, 18, 18],
         [10, 0, 17, 14, 13, 13],
         [14, 6, 0, 13, 9, 17],
         [12, 10, 9, 0, 12, 13],
         [6, 10, 13, 11, 0, 15],
         [5, 10, 7, 11, 9, 0]]),
    "pacific-2008": (
        _PACIFIC,
        [[0, 14, 14, 13, 14, 11],
         [10, 0, 13, 14, 13, 14],
         [9, 11, 0, 12, 10, 17],
         [11, 10, 12, 0, 16, 14],
         [10, 10, 13, 7, 0, 12],
         [10, 10, 7, 10, 12, 0]]),
    "central-2009": (
        _CENTRAL,
        [[0, 11, 16, 14, 18, 18],
         [11, 0, 10, 13, 9, 15],
         [8, 14, 0, 16, 11, 18],
         [7, 11, 8, 0, 12, 13],
         [5, 15, 13, 12, 0, 11],
         [6, 9, 6, 11, 13, 0]]),
    "pacific-2009": (
        _PACIFIC,
        [[0, 15, 12, 10, 12, 10],
         [9, 0, 8, 14, 4, 13],
         [12, 16, 0, 18, 13, 11],
         [14, 9, 6, 0, 11, 13],
         [12, 19, 11, 13, 0, 13],
         [12, 11, 12, 10, 11, 0]]),
}
# fmt: on


def example(name: str = "league") -> Games:
    """A bundled league.

    Parameters
    ----------
    name : str
        "league" is Geyer's invented league, whose maximum likelihood estimate does not exist.
        The others are Japanese baseball seasons: "central-1997" as printed by Kuriki, and
        "central-2008", "pacific-2008", "central-2009" and "pacific-2009" as printed by Tahata,
        Tomita and Tomizawa.

    Returns
    -------
    Games
        With the teams in the order of the printed table.

    Raises
    ------
    InputError
        For any other name.

    Notes
    -----
    These are matrices of wins, so they have no dates, venues or draws.

    References
    ----------
    C. J. Geyer, technical report on the Bradley-Terry model, Table 1.

    S. Kuriki, Distributions of the largest singular values of skew-symmetric random matrices and
    their applications to paired comparisons.

    K. Tahata, A. Tomita and S. Tomizawa (2010), Measures of departure from Bradley-Terry model for
    square tables: application to baseball.

    Examples
    --------
    >>> example("league")
    56 games, 8 teams
    """
    check_choice("The example", name, _EXAMPLES)
    teams, wins = _EXAMPLES[name]
    return Games.from_matrix(wins, teams)
