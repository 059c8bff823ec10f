"""The jobs of the speed benchmark that are ours.

A job is a generator. It prepares until its first ``yield``, is timed until its second, and then
gives what is needed to check its answer: `abilities`, which must agree with other jobs' up to a
constant; `excess_wins`, which is 0 at the maximum; or named figures.
"""

import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.speed_inputs import as_lists


def _games(results):
    import recession as rc

    return rc.Games.from_results(results.winners, results.losers)


def _fitted(fit, results):
    """The main group's abilities, and how far its teams' expected wins are from their wins."""
    ratings = fit.ratings("logit")
    ratings = ratings[np.isfinite(ratings)]
    place = dict(zip(ratings.index, range(len(ratings)), strict=True))
    ends = [np.array([place.get(team, -1) for team in side]) for side in vars(results).values()]
    winners, losers = np.array(ends)[:, np.minimum(*ends) >= 0]
    upsets = 1 / (1 + np.exp(ratings.to_numpy()[winners] - ratings.to_numpy()[losers]))
    excess = np.bincount(winners, upsets, len(place)) - np.bincount(losers, upsets, len(place))
    return {"abilities": ratings.to_dict(), "excess_wins": np.abs(excess).max()}


def whole_fit(results):
    import recession as rc

    fit = rc.fit
    yield
    fitted = fit(_games(results))
    _ = fitted.diagnosis.groups, fitted.ratings("logit")  # Both are made only when asked for.
    yield
    yield _fitted(fitted, results)


def fit_of_games(results):
    import recession as rc

    games, fit = _games(results), rc.fit
    yield
    fitted = fit(games)
    yield
    yield _fitted(fitted, results)


def everything(results):
    import recession as rc

    fit = rc.fit
    yield
    fitted = fit(_games(results))
    table, bounds = fitted.table, fitted.bounds()
    yield
    yield _fitted(fitted, results) | {"count": len(bounds), "errors": int(table["se"].count())}


def bounds(results, method="geyer"):
    import recession as rc

    games, fit = _games(results), rc.fit
    yield
    frame = fit(games).bounds(method=method)
    yield
    yield {"count": int(np.isfinite(frame["difference"]).sum())}


def one_contrast(results):
    import recession as rc

    fitted = rc.fit(_games(results))
    a, b = fitted.diagnosis.main_group[:2]
    yield
    estimate = fitted.contrast(a, b)
    yield
    yield {"count": int(estimate.se > 0)}


def diagnosis(results):
    import recession as rc

    diagnose = rc.diagnose
    yield
    groups = diagnose(_games(results)).groups
    yield
    yield {"count": len(groups)}


def home_fit(games):
    import recession as rc

    fit = rc.fit
    yield
    fitted = fit(games, home=True)
    home = fitted.coefficients.loc["home", "estimate"]
    yield
    yield {"count": fitted.diagnosis.n_fixed, "value": home}


def graph_tool(games, name):
    import recession as rc

    diagnose = rc.diagnose
    yield
    found = diagnose(games)
    frame = getattr(found, name)(*found.main_group[:1] if name == "fragile_games" else ())
    yield
    yield {"count": len(frame)}


def regression(frame):
    import formulaic  # noqa: F401

    import recession as rc

    glm = rc.glm
    yield
    fitted = glm("y ~ (x1 + x2 + x3 + x4 + x5)**4", frame, family="poisson")
    high = fitted.bounds()["high"].to_numpy()
    yield
    yield {"count": int(np.isfinite(high[np.asarray(fitted.fixed)]).sum()), "value": high[16]}


def table_of_lists(frame, shared=True):
    import recession as rc

    results, fit = as_lists(frame, shared), rc.fit
    yield
    fitted = fit(_games(results))
    _ = fitted.table
    yield
    yield _fitted(fitted, results)


def table_of_frame(frame, polars=False, **options):
    import recession as rc

    read, fit = rc.read, rc.fit
    styles = [name for name in frame if name.startswith("x")]
    options |= {"covariates": styles, "errors": "sandwich"} if styles else {}
    source = __import__("polars").from_pandas(frame) if polars else frame
    yield
    fitted = fit(read(source), **options)
    abilities = fitted.table["ability"]
    yield
    # At the maximum, the surprises add up to 0 for each team, and against each covariate.
    a, b = (abilities.index.get_indexer(frame[side]) for side in ("model_a", "model_b"))
    values, style = abilities.to_numpy(), frame[styles].to_numpy(float)
    slopes = fitted.coefficients.loc[styles, "estimate"].to_numpy(float) if styles else np.zeros(0)
    chances = 1 / (1 + np.exp(values[b] - values[a] - style @ slopes))
    surprise = (frame["winner"] == "model_a").to_numpy(float) - chances
    excess = np.append(np.bincount(a, surprise) - np.bincount(b, surprise), surprise @ style)
    yield {"abilities": abilities.to_dict(), "excess_wins": np.abs(excess).max()}


def reading(path):
    import recession as rc

    read = rc.read
    yield
    games = read(path)
    yield
    yield {"games": games.n_games, "draws": games.n_draws}


def fixed_effects(frame):
    import formulaic  # noqa: F401

    import recession as rc

    glm = rc.glm
    yield
    fitted = glm("y ~ x + C(f1) + C(f2) + C(f3)", frame, family="poisson")
    slope = fitted.coefficients.loc["x", "estimate"]
    yield
    yield {"slope": slope}


def sparse_columns(data):
    import recession as rc

    glm = rc.glm
    yield
    slope = glm(*data[:2], family="poisson").coefficients["estimate"].iloc[0]
    yield
    yield {"slope": slope}


def davidson_bounds(games):
    import recession as rc

    fit = rc.fit
    yield
    frame = fit(games, ties="davidson").bounds()
    yield
    yield {"count": len(frame), "mean bound": frame["probability"].mean()}


def verification(games):
    import recession as rc

    found = rc.diagnose(games, home=True)
    yield
    checked = found.verify()
    yield
    yield {"verified": int(bool(checked)), "count": found.n_fixed}


def processes(*arguments, copies=1):
    """Run Python afresh, with the `recession` that this process would import."""
    from importlib.util import find_spec

    root = Path(find_spec("recession").origin).parents[1]
    command = [sys.executable, *map(str, arguments)]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True, "cwd": root}
    running = [subprocess.Popen(command, **options) for _ in range(copies)]
    outputs = [process.communicate()[0] for process in running]
    if any(process.returncode for process in running):
        raise RuntimeError(f"{command} failed.")
    return outputs[-1]


def imports(_):
    yield
    processes("-c", "import pandas, scipy.sparse.csgraph")
    yield


def analysis(path, page=False):
    where = ["--where", "season=2007", "--where", "playoff=0"] if "nfl" in path.name else []
    with tempfile.TemporaryDirectory() as folder:
        html = Path(folder, "page.html")
        yield
        text = processes("-m", "recession", "analyze", path, *where, *["--html", html] * page)
        yield
        if page:
            yield {"KB": html.stat().st_size / 1000, "named": int("NE never" in html.read_text())}
        found = re.search(r"[Ll]og likelihood (-[0-9,.]*[0-9])", text)
        yield {"log likelihood": float(found[1].replace(",", ""))}


def log_likelihood(path):
    import recession as rc

    yield
    fitted = rc.fit(rc.read(path))
    yield
    yield {"log likelihood": fitted.loglik}


def regressions(path, copies):
    program = (
        f"import pandas, recession; frame = pandas.read_csv({str(path)!r}, sep=r'\\s+'); "
        "fit = recession.glm('y ~ (x1 + x2 + x3 + x4 + x5)**4', frame, family='poisson'); "
        "print(fit.bounds()['high'].iloc[16])"
    )
    yield
    value = processes("-c", program, copies=copies)
    yield
    yield {"value": float(value)}


JOBS = {
    "names to fit": whole_fit,
    "Games to fit": fit_of_games,
    "names to errors and bounds": everything,
    "Games to bounds": bounds,
    "Games to profile bounds": partial(bounds, method="profile"),
    "one contrast": one_contrast,
    "names to groups": diagnosis,
    "Games to fit with home": home_fit,
    "repair": partial(graph_tool, name="repair"),
    "fragile games": partial(graph_tool, name="fragile_games"),
    "timeline": partial(graph_tool, name="timeline"),
    "frame to bounds": regression,
    "lists to table": table_of_lists,
    "distinct strings to table": partial(table_of_lists, shared=False),
    "pandas to table": table_of_frame,
    "Polars to table": partial(table_of_frame, polars=True),
    "pandas to clustered table": partial(table_of_frame, cluster="prompt"),
    "1,000 resamples": partial(table_of_frame, errors="bootstrap", n_resamples=1000, rng=0),
    "read": reading,
    "formula to slope": fixed_effects,
    "sparse columns to slope": sparse_columns,
    "Davidson's bounds": davidson_bounds,
    "verify": verification,
    "imports": imports,
    "analyze": analysis,
    "analyze with a page": partial(analysis, page=True),
    "read and fit": log_likelihood,
    "one alone": partial(regressions, copies=1),
    "two at once": partial(regressions, copies=2),
}
