"""Pictures of results, drawn with matplotlib.

Each function takes a result and an optional Axes, and returns the Axes. Without one it makes a
pyplot figure of a suitable size. None changes matplotlib's settings.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from recession.report.plots import draw as _draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "abilities",
    "calibration",
    "groups",
    "null_law",
    "recession",
    "residuals",
    "results",
    "spacings",
    "timeline",
]


def __dir__() -> list[str]:
    return __all__


def groups(result: Any, ax: Axes | None = None) -> Axes:
    """The groups in layers, with an arrow from each down to those infinitely weaker.

    Arrows that others imply are left out, and crowds of lone teams share a dashed box.

    Parameters
    ----------
    result : Diagnosis, Fit or Analysis
        What to draw.
    ax : matplotlib Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib Axes
        With the picture on it.

    Raises
    ------
    InputError
        If the result is of another kind.
    TooLargeError
        If the groups are so many that placing them would take thousands of linear programs.

    Notes
    -----
    Height alone says nothing: two groups are comparable only along arrows. For lineups, the arrows
    are those to and from the main group.

    References
    ----------
    C. J. Geyer, technical report on the Bradley-Terry model, section 6.

    Examples
    --------
    >>> import recession as rc
    >>> rc.plot.groups(rc.diagnose(rc.example("league"))).get_title("left")
    '8 teams in 3 groups'
    """
    return _draw("groups", result, ax)


def abilities(result: Any, ax: Axes | None = None, *, quasi: bool = False) -> Axes:
    """`Fit.table` as a picture: 95% intervals, and an arrow from each one-sided bound.

    Where there is no room for every name, the teams between the extremes are thin lines.

    Parameters
    ----------
    result : Fit, Analysis or Diagnosis
        An Analysis is drawn with its own confidence level, method, teams, scale and anchor. A
        Diagnosis is fitted without a penalty.
    ax : matplotlib Axes, optional
        Where to draw; by default on a new figure.
    quasi : bool
        Whether to draw comparison intervals from `Fit.quasi_variances`, in place of the table's.

    Returns
    -------
    matplotlib Axes
        With the picture on it.

    Raises
    ------
    InputError
        If the result is of another kind.

    Notes
    -----
    A team that is not identified has no mark. An Analysis is drawn as its leaderboard, with the
    maximum likelihood estimate or the bound to quote beside each ability.

    References
    ----------
    C. J. Geyer, technical report on the Bradley-Terry model, sections 7 and 9.

    Examples
    --------
    >>> import recession as rc
    >>> rc.plot.abilities(rc.fit(rc.example("league"), "firth")).get_title("left")
    'Abilities of 8 teams, with the Firth penalty'
    """
    return _draw("abilities", result, ax, quasi=quasi)


def results(result: Any, ax: Axes | None = None) -> Axes:
    """Each team's results against each other, ordered by group, with the fixed cells dark.

    Beyond 500 teams, a cell pools teams that are neighbours in that order.

    Parameters
    ----------
    result : Diagnosis, Fit or Analysis
        Inside a group, a fit orders the teams by ability and a Diagnosis by share of wins.
    ax : matplotlib Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib Axes
        With the picture on it.

    Raises
    ------
    InputError
        If the result is of another kind.
    TooLargeError
        If rankings hold too many pairs of items.

    Notes
    -----
    For lineups a cell counts the games in which two players were opponents, and for rankings those
    in which one item finished ahead of another. The fit takes no such pairs for games.

    References
    ----------
    C. J. Geyer, technical report on the Bradley-Terry model, Table 1 and section 5.2.

    Examples
    --------
    >>> import recession as rc
    >>> rc.plot.results(rc.fit(rc.example("league"))).get_title("left")
    'Results: 56 games, 34 fixed'
    """
    return _draw("results", result, ax)


def recession(result: Any, ax: Axes | None = None) -> Axes:
    """The log likelihood along the direction of recession, rising to a value it never reaches.

    Where the estimate exists there is no such direction, and the picture shows the maximum on
    the line from zero through the estimate.

    Parameters
    ----------
    result : Diagnosis, Fit or Analysis
        What to draw.
    ax : matplotlib Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib Axes
        With the picture on it.

    Raises
    ------
    InputError
        If the result is of another kind.

    Notes
    -----
    The dot is where the fixed results reach a probability of 5%, which defines one-sided bounds.

    References
    ----------
    C. J. Geyer, technical report on the Bradley-Terry model, equation (1).

    Examples
    --------
    >>> import recession as rc
    >>> rc.plot.recession(rc.fit(rc.example("league"))).get_title("left")
    'The log likelihood rises for ever'
    """
    return _draw("recession", result, ax)


def residuals(result: Any, ax: Axes | None = None) -> Axes:
    """Kuriki's residual plot, with the strongest cycle of three as a triangle.

    A team does better than one ranking predicts against the teams counterclockwise from it.

    Parameters
    ----------
    result : from `subtractivity_test` or `scheffe_test`, or an Analysis
        What to draw.
    ax : matplotlib Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib Axes
        With the picture on it.

    Raises
    ------
    InputError
        If the result is of another kind.
    NotApplicableError
        If an Analysis holds no such test.

    Notes
    -----
    The triangle is called a deadlock only where the wins themselves go round it.

    References
    ----------
    S. Kuriki, on the singular values of a skew-symmetric Gaussian matrix, Figure I.

    Examples
    --------
    >>> import recession as rc
    >>> test = rc.subtractivity_test(rc.example("central-1997"), method="kuriki")
    >>> rc.plot.residuals(test).get_title("left")
    'Residuals from one ranking'
    """
    return _draw("residuals", result, ax)


def null_law(result: Any, ax: Axes | None = None, *, statistic: str | None = None) -> Axes:
    """A statistic against its resampled law, or its exact one where the test does not resample.

    Parameters
    ----------
    result : from `subtractivity_test`, `scheffe_test` or `departure`, or an Analysis
        What to draw.
    ax : matplotlib Axes, optional
        Where to draw; by default on a new figure.
    statistic : str, optional
        A column of the result's `null_values`; by default the one on which its verdict rests.

    Returns
    -------
    matplotlib Axes
        With the picture on it.

    Raises
    ------
    InputError
        If the result is of another kind.
    NotApplicableError
        If the statistic has no p-value, or no law without resamples.

    Notes
    -----
    The bars from the observed value up are the tail that gives the p-value.

    Examples
    --------
    >>> import recession as rc
    >>> test = rc.subtractivity_test(rc.example("central-1997"), method="kuriki")
    >>> rc.plot.null_law(test).get_title("left")
    'The largest singular value against chance: p = 0.0543'
    """
    return _draw("null_law", result, ax, statistic=statistic)


def spacings(result: Any, ax: Axes | None = None) -> Axes:
    """Abilities or means, in order, against the nearest values that obey the hypothesis.

    Parameters
    ----------
    result : from `spacing_test` or `matching_spacing_test`, or an Analysis
        What to draw.
    ax : matplotlib Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib Axes
        With the picture on it.

    Raises
    ------
    InputError
        If the result is of another kind.
    NotApplicableError
        If an Analysis holds no such test.

    Notes
    -----
    The rows are in the order of the nearest pattern, which can differ from that of the estimates.

    References
    ----------
    R. L. Berger and D. F. Sinclair (1984), JASA 79, 158-163.

    Examples
    --------
    >>> import recession as rc
    >>> test = rc.spacing_test(rc.fit(rc.example("central-1997")), "equal")
    >>> rc.plot.spacings(test).get_title("left")
    'Abilities against equal spacing'
    """
    return _draw("spacings", result, ax)


def timeline(result: Any, ax: Axes | None = None) -> Axes:
    """The numbers of teams and groups by date, shaded where a unique estimate exists.

    Parameters
    ----------
    result : Diagnosis, Fit or Analysis of dated games, or the frame from `Diagnosis.timeline`
        What to draw.
    ax : matplotlib Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib Axes
        With the picture on it.

    Raises
    ------
    InputError
        If the result is of another kind.

    Notes
    -----
    It reads the win graph, so it is for the plain model, whatever terms a fit has.

    Examples
    --------
    >>> import recession as rc
    >>> games = rc.simulate_season([0.5, 0.0, 0.0, -0.5], games_per_pair=6, rng=1)
    >>> rc.plot.timeline(rc.diagnose(games)).get_title("left")
    'From ... January 2000, a unique estimate exists for all teams'
    """
    return _draw("timeline", result, ax)


def calibration(result: Any, ax: Axes | None = None) -> Axes:
    """A backtest's forecasts against what happened, in ranges of the favourite's chance.

    Parameters
    ----------
    result : Backtest
        What to draw.
    ax : matplotlib Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib Axes
        With the picture on it.

    Raises
    ------
    InputError
        If the result is of another kind.

    Notes
    -----
    A point below the diagonal is of forecasts that were too sure. The intervals are Wilson's, and
    take the games for independent.

    Examples
    --------
    >>> import recession as rc
    >>> rc.plot.calibration(rc.backtest(rc.example("central-1997"), rng=0)).get_title("left")
    'Forecasts of 405 results that the fit had not seen'
    """
    return _draw("calibration", result, ax)
