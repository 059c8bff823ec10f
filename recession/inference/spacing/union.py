"""`union_test`: whether a normal linear model's mean lies in any of several subspaces."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import null_space, qr

from recession.display import Block, Displayed
from recession.errors import InputError, NotApplicableError
from recession.inference.spacing.level import check_alpha, critical, tail
from recession.numerics.threads import one_thread
from recession.results import TestResult, sealed
from recession.wording import counted, listed

# Subspaces at a smaller angle than this are one: hypotheses are typed or computed to 15 digits.
_ANGLE = 1e-10


@dataclass(frozen=True, repr=False)
class CriticalTest(TestResult):
    """A `TestResult` that rejects where `statistic` exceeds `critical_value`.

    Attributes
    ----------
    statistic, df, pvalue, method
        As in `TestResult`.
    critical_value : float
        At the level of the test that made it.

    Examples
    --------
    >>> import recession as rc
    >>> y, X = [2.1, 1.9, 2.3, 0.3, -0.1, 0.4], [[1, 0]] * 3 + [[0, 1]] * 3
    >>> round(rc.union_test(y, X, [[1, 0], [0, 1]]).iut.critical_value, 2)
    7.71
    """

    critical_value: float


@sealed
@dataclass(frozen=True, eq=False, repr=False)
class UnionResult(Displayed):
    """Two tests of a union of subspaces. Made by `union_test`.

    Attributes
    ----------
    lrt : CriticalTest
        The likelihood ratio test (Theorem 1), on the F scale: the paper's lambda* is `ssh / ssr`,
        and the statistic is that times ``df[1] / df[0]``.
    iut : CriticalTest
        The intersection-union test (Theorem 2): the F test of the subspace that is hardest to
        reject. Its p-value is never the larger of the two.
    alpha : float
        The level of the critical values and of `verdict`.
    nearest : label
        The position, or the key, of the hypothesis whose subspace is nearest.
    coefficients : Series
        The estimate within that subspace: the maximum likelihood estimate under the union.
    ssh, ssr : float
        The sum of squares for the nearest subspace (4.2), and for error (4.3).
    subspaces : DataFrame
        A row for each hypothesis kept: `dimension`, `df`, `ssh`, `statistic`, `critical_value`
        and `pvalue`.
    removed : mapping
        Each duplicate or nested hypothesis, and a kept one whose subspace contains it.
    verdict : str
        The conclusion of `iut`, in plain words.

    Examples
    --------
    >>> import recession as rc
    >>> y, X = [2.1, 1.9, 2.3, 0.3, -0.1, 0.4], [[1, 0]] * 3 + [[0, 1]] * 3
    >>> rc.union_test(y, X, [[1, 0], [0, 1]]).coefficients.round(2).tolist()
    [2.1, 0.0]
    """

    lrt: CriticalTest
    iut: CriticalTest
    alpha: float
    nearest: Hashable
    coefficients: pd.Series
    ssh: float
    ssr: float
    subspaces: pd.DataFrame
    removed: Mapping[Hashable, Hashable]
    verdict: str

    def _blocks(self) -> Iterable[Block]:
        yield self.verdict
        for name, test in (("Intersection-union", self.iut), ("Likelihood ratio", self.lrt)):
            yield f"{name}: {test!r}; critical value {test.critical_value:.6g}"
        if self.removed:
            yield f"Removed as duplicate or nested: hypothesis {listed(map(repr, self.removed))}."
        yield self.subspaces


@one_thread
def union_test(
    y: Any, X: Any, hypotheses: Iterable[Any] | Mapping[Hashable, Any], *, alpha: float = 0.05
) -> UnionResult:
    """Test that ``H b = 0`` for at least one matrix H, in the model ``y = X b + error``.

    The errors are independent and normal with one variance. Both tests have size exactly `alpha`,
    and they differ only where the subspaces differ in dimension (Berger and Sinclair, 1984, JASA
    79, 158-163, Theorems 1 and 2).

    Parameters
    ----------
    y : array of shape (n,)
        The response.
    X : array or frame of shape (n, p)
        No intercept is added. Where columns are dependent, only what H says of ``X b`` counts.
    hypotheses : list or mapping of arrays with p columns
        A single constraint may be a flat list. Duplicate subspaces, and those inside another, are
        removed first.
    alpha : float
        The level of the critical values.

    Returns
    -------
    UnionResult

    Raises
    ------
    InputError
        If the shapes do not match, or a hypothesis says nothing of the mean.
    NotApplicableError
        If `X` fits `y` exactly, which leaves no error to test against.

    Notes
    -----
    To reject is to show that every hypothesis is false. Where several hold at once, both tests
    reject less often than `alpha`.

    References
    ----------
    R. L. Berger and D. F. Sinclair (1984). Testing hypotheses concerning unions of linear
    subspaces. Journal of the American Statistical Association 79, 158-163.

    Examples
    --------
    Is at least one of two means zero?

    >>> import recession as rc
    >>> y, X = [2.1, 1.9, 2.3, 0.3, -0.1, 0.4], [[1, 0]] * 3 + [[0, 1]] * 3
    >>> u = rc.union_test(y, X, [[1, 0], [0, 1]])
    >>> u.nearest, u.lrt.df, round(u.lrt.statistic, 3), round(u.lrt.pvalue, 3)
    (1, (1, 4), 2.182, 0.214)
    """
    alpha = check_alpha(alpha)
    model = _Model.of(y, X)
    given = _constraints(hypotheses, model)
    kept, removed = _distinct(given)
    fits = {label: model.within(given[label]) for label in kept}
    ssh = np.array([fits[label][0] for label in kept])
    df = np.array([len(given[label]) for label in kept])
    statistics = ssh / df / (model.ssr / model.df_error)
    subspaces = pd.DataFrame(
        {
            "dimension": len(model.position) - df,
            "df": df,
            "ssh": ssh,
            "statistic": statistics,
            "critical_value": [critical(alpha, d, model.df_error) for d in df],
            "pvalue": [tail(f, d, model.df_error) for f, d in zip(statistics, df, strict=True)],
        },
        pd.Index(kept, name="hypothesis", tupleize_cols=False),
    )

    def f_test(squares: float, df: int, method: str) -> CriticalTest:
        statistic, dfs = float(squares / df / (model.ssr / model.df_error)), (df, model.df_error)
        return CriticalTest(statistic, dfs, tail(statistic, *dfs), method, critical(alpha, *dfs))

    nearest = kept[int(ssh.argmin())]
    hardest = np.lexsort([statistics, -subspaces["pvalue"].to_numpy()])[0]
    iut = f_test(ssh[hardest], int(df[hardest]), f"F, for hypothesis {kept[hardest]!r}")
    which = "the hypothesis" if len(kept) == 1 else f"all {len(kept):,} hypotheses"
    finding = f"reject {which}"
    if iut.pvalue > alpha:
        finding = f"do not reject the union of {counted(len(kept), 'subspace')}"
    return UnionResult(
        lrt=f_test(ssh.min(), int(df.max()), "F, on the df of the smallest subspace"),
        iut=iut,
        alpha=alpha,
        nearest=nearest,
        coefficients=pd.Series(fits[nearest][1], model.names, name="estimate"),
        ssh=float(ssh.min()),
        ssr=model.ssr,
        subspaces=subspaces,
        removed=removed,
        verdict=(
            f"The data {finding} (p = {iut.pvalue:.3g}), at the {100 * alpha:g}% level. "
            f"The nearest is hypothesis {nearest!r}."
        ),
    )


def _numbers(name: str, given: Any) -> np.ndarray:
    given = given.toarray() if hasattr(given, "toarray") else given
    try:
        if np.iscomplexobj(given):
            raise TypeError("it holds complex numbers")
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}.") from None
    if not values.ndim:
        raise InputError(f"{name} must be an array of numbers; got {given!r}.")
    if not np.isfinite(values).all():
        at = np.argwhere(~np.isfinite(values))[0]
        place = ", column ".join(map(str, at))
        raise InputError(
            f"{name} has {values[tuple(at)]} in row {place}. Make it finite or remove the row."
        )
    return values


@dataclass(frozen=True, eq=False)
class _Model:
    """The least squares fit, in orthonormal coordinates of the column space of X.

    Its coefficients are those of ``X / scale``, so that no column's units can change a rank or
    make two subspaces look alike.
    """

    names: list[Any]
    scale: np.ndarray
    position: np.ndarray
    to_coefficients: np.ndarray
    aliased: np.ndarray  # Orthonormal columns that span the null space of X / scale.
    ssr: float
    df_error: int

    @classmethod
    def of(cls, y: Any, X: Any) -> _Model:
        response, design = _numbers("y", y), _numbers("X", X)
        response = response[:, 0] if response.shape[1:] == (1,) else response
        design = design[:, None] if design.ndim == 1 else design
        if (
            response.ndim != 1
            or design.ndim != 2
            or len(design) != len(response)
            or not design.size
        ):
            raise InputError(
                f"y must have one value for each row of the matrix X; got the shapes "
                f"{response.shape} and {design.shape}."
            )
        scale = np.abs(design).max(axis=0)
        scale[scale == 0] = 1
        rows, width = design.shape
        left, values, right = np.linalg.svd(design / scale, full_matrices=rows < width)
        rounding = max(rows, width) * np.finfo(float).eps
        rank = int(np.sum(values > rounding * values[0]))
        if rank == rows:
            raise NotApplicableError(
                f"X has rank {rank} and as many rows, so the variance cannot be estimated. Give "
                "more observations."
            )
        position = response @ left[:, :rank]
        ssr = float(np.sum((response - left[:, :rank] @ position) ** 2))
        if np.sqrt(ssr) <= 4 * rounding * np.abs(response).max():
            raise NotApplicableError("X fits y exactly, so there is no error to test against.")
        return cls(
            list(getattr(X, "columns", range(width))),
            scale,
            position,
            right[:rank].T / values[:rank],
            right[rank:].T,
            ssr,
            rows - rank,
        )

    def within(self, constraints: np.ndarray) -> tuple[float, np.ndarray]:
        """The sum of squares and the estimate, under independent and estimable constraints."""
        normal = np.linalg.qr((constraints @ self.to_coefficients).T)[0]
        misfit = self.position @ normal
        estimate = self.to_coefficients @ (self.position - normal @ misfit)
        return float(misfit @ misfit), estimate / self.scale


def _constraints(hypotheses: Any, model: _Model) -> dict[Hashable, np.ndarray]:
    """Each hypothesis as orthonormal rows that span what it says about the mean."""
    single = isinstance(hypotheses, np.ndarray | pd.DataFrame) and hypotheses.ndim < 3
    if single or isinstance(hypotheses, str) or not isinstance(hypotheses, Iterable):
        raise InputError(
            "hypotheses must be a list of matrices, such as [H1, H2]; got one "
            f"{type(hypotheses).__name__}. For a single matrix H, write [H]."
        )
    given = dict(hypotheses) if isinstance(hypotheses, Mapping) else dict(enumerate(hypotheses))
    if not given:
        raise InputError("hypotheses is empty. Give at least one matrix H, for H b = 0.")
    found = {}
    for label, matrix in given.items():
        rows = np.atleast_2d(_numbers(f"Hypothesis {label!r}", _by_name(label, matrix, model)))
        if rows.ndim != 2 or rows.shape[1] != len(model.names):
            raise InputError(
                f"Hypothesis {label!r} has the shape {rows.shape}, but X has "
                f"{counted(len(model.names), 'column')}. Give it a column for each."
            )
        rows = rows[rows.any(axis=1)]
        if len(rows):
            rows = np.linalg.qr((_independent(rows) / model.scale).T)[0].T
        unseen = rows @ model.aliased
        if unseen.size and (largest := np.linalg.norm(unseen, 2)) > _ANGLE:
            rows = null_space(unseen.T, _ANGLE / largest).T @ rows
        if not len(rows):
            raise InputError(
                f"Hypothesis {label!r} puts no constraint on the mean X b, so the union cannot "
                "be rejected. Give it a row that is not zero and that X can estimate."
            )
        found[label] = rows
    return found


def _by_name(label: Hashable, matrix: Any, model: _Model) -> Any:
    """Where both X and H name their columns, H's in the order of X's."""
    matrix = matrix.to_frame().T if isinstance(matrix, pd.Series) else matrix
    names = list(getattr(matrix, "columns", ()))
    if len(names) == len(set(names)) and set(names) == set(model.names):
        return matrix[model.names]
    if all(any(isinstance(name, str) for name in own) for own in (names, model.names)):
        raise InputError(
            f"Hypothesis {label!r} has the columns {listed(map(repr, names), 10)}, but X has "
            f"{listed(map(repr, model.names), 10)}. Give both the same names, or pass an array."
        )
    return matrix


def _independent(rows: np.ndarray) -> np.ndarray:
    """Rows that imply the others, whatever the units of each row and column."""
    rows = rows / np.abs(rows).max(axis=1, keepdims=True)
    level = rows[:, rows.any(axis=0)]
    level = level / np.abs(level).max(axis=0)
    _, triangle, order = qr(level.T, mode="economic", pivoting=True)
    pivots = np.abs(np.diag(triangle))
    return rows[order[: np.sum(pivots > _ANGLE * pivots[0])]]


def _distinct(given: dict[Hashable, np.ndarray]) -> tuple[list[Hashable], dict[Hashable, Hashable]]:
    """The hypotheses whose subspaces lie in no other, and for the rest, one that holds them."""
    width = next(iter(given.values())).shape[1]
    stacked = np.empty((sum(map(len, given.values())), width))
    kept: list[Hashable] = []
    starts, removed = [0], {}
    for label in sorted(given, key=lambda label: len(given[label])):
        rows, others = given[label], stacked[: starts[-1]]
        if kept:
            # A subspace lies inside another where its constraints imply all of the other's.
            beyond = np.abs(others - others @ rows.T @ rows).max(axis=1)
            inside = np.maximum.reduceat(beyond, starts[:-1]) < _ANGLE
            if inside.any():
                removed[label] = kept[int(inside.argmax())]
                continue
        stacked[starts[-1] : starts[-1] + len(rows)] = rows
        starts.append(starts[-1] + len(rows))
        kept.append(label)
    in_order = {label: removed[label] for label in given if label in removed}
    return [label for label in given if label not in removed], in_order
