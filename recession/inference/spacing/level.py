"""The significance level, and the F and chi-square laws that the tests refer to."""

from numbers import Real

from scipy import special

from recession.errors import InputError, named
from recession.wording import Words


def check_alpha(alpha: float) -> float:
    """Refuse a significance level that is not strictly between 0 and 1."""
    if not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise InputError(
            Words(named("alpha"), f" must lie strictly between 0 and 1; got {alpha!r}."),
            "For the 5% level, use 0.05.",
        )
    return float(alpha)


def tail(statistic: float, df: int, df_error: float | None = None) -> float:
    """The upper tail of F, or of chi-square where there is no error term."""
    if df_error is None:
        return float(special.chdtrc(df, statistic))
    return float(special.fdtrc(df, df_error, statistic))


def critical(alpha: float, df: int, df_error: float | None = None) -> float:
    """The statistic whose `tail` is alpha."""
    if df_error is None:
        return float(special.chdtri(df, alpha))
    # Through the beta law, since 1 - alpha would lose the digits of a tiny alpha.
    share = special.betaincinv(df_error / 2, df / 2, alpha)
    return float(df_error / df * (1 - share) / share)
