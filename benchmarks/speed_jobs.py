"""One measurement of the speed benchmark, made in a process of its own and printed as JSON.

A job is a generator. It prepares until its first ``yield``, is timed until its second, and then
gives what is needed to check its answer. Peers are imported by their own jobs alone.
"""

import gc
import json
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.speed_inputs import INPUTS

ENOUGH_SECONDS = 1.0  # A job is repeated until it has taken this long, with its preparation.
LEAST_RUNS, MOST_RUNS = 3, 50
LONG_SECONDS = 5.0  # A job that takes this long is run once.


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


def encoding(results):
    import recession as rc

    from_results = rc.Games.from_results
    yield
    from_results(results.winners, results.losers)
    yield


def factorize(results):
    import pandas as pd

    yield
    pd.factorize(np.array(results.winners + results.losers, dtype=object))
    yield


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


def evalica_fit(results):
    import evalica

    outcomes = [evalica.Winner.X] * len(results.winners)
    yield
    found = evalica.bradley_terry(results.winners, results.losers, outcomes)
    yield
    if found.iterations >= found.limit or found.scores.nunique() == 1:
        yield {"failure": "no convergence"}
    yield {"abilities": np.log(found.scores).to_dict()}


def choix_fit(results, dense=False):
    """choix takes numbers, so the names are encoded for it by pandas."""
    import choix
    import pandas as pd

    yield
    codes, teams = pd.factorize(np.array(results.winners + results.losers, dtype=object))
    (winners, losers), size = codes.reshape(2, -1), len(teams)
    try:
        if dense:
            wins = np.bincount(winners * size + losers, minlength=size**2).reshape(size, size)
            abilities = choix.ilsr_pairwise_dense(wins.astype(float))
        else:
            games = list(zip(winners.tolist(), losers.tolist(), strict=True))
            abilities = choix.ilsr_pairwise(size, games)
    except (ValueError, RuntimeError) as error:
        yield
        yield {"failure": f"raises {type(error).__name__}"}
    yield
    yield {"abilities": dict(zip(teams, abilities, strict=True))}


JOBS = {
    "names to fit": whole_fit,
    "Games to fit": fit_of_games,
    "names to Games": encoding,
    "pandas.factorize": factorize,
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
    "evalica": evalica_fit,
    "choix": choix_fit,
    "choix, dense": partial(choix_fit, dense=True),
}


def peak_megabytes() -> float:
    """Linux hands a parent's peak on to its child in `ru_maxrss`, but not in VmHWM."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # In bytes on macOS.


def measure(make, job, clock) -> dict:
    """Every run gets a new input, since a string keeps its hash once it has been asked for it."""
    times, memory, start = [], {}, None
    while True:
        steps = job(make())
        next(steps)
        gc.collect()  # Or the job would pay for the collector's first walks through its input.
        memory.setdefault("before", peak_megabytes())
        began = clock()
        start = start or began
        next(steps)
        times.append(clock() - began)
        memory.setdefault("peak", peak_megabytes())
        enough = len(times) >= LEAST_RUNS and clock() - start > ENOUGH_SECONDS
        if enough or len(times) == MOST_RUNS or times[0] > LONG_SECONDS:
            timing = {"seconds": median(times), "first": times[0], "runs": len(times)}
            return timing | memory | next(steps, {})
        steps.close()


def bradley_terry_2(results, cpu: bool) -> dict:
    """R times itself, from vectors of names to the fit."""
    import pandas as pd

    with tempfile.TemporaryDirectory() as folder:
        games, answer = Path(folder, "games.csv"), Path(folder, "abilities.csv")
        pd.DataFrame(vars(results)).to_csv(games, index=False)
        command = ["Rscript", Path(__file__).with_name("speed_peer.R"), games, answer]
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        abilities = pd.read_csv(answer, index_col="team", keep_default_na=False, na_values="NA")
    elapsed, used, converged = output.split()
    seconds = used if cpu else elapsed
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    found = {"seconds": float(seconds), "first": float(seconds), "runs": 1}
    found["peak"] = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    if converged != "TRUE":
        return found | {"failure": "no convergence"}
    return found | {"abilities": abilities["ability"].to_dict()}


if __name__ == "__main__":
    make, name, cpu = INPUTS[sys.argv[1]], sys.argv[2], "--cpu" in sys.argv
    clock = time.process_time if cpu else time.perf_counter
    json.dump(
        bradley_terry_2(make(), cpu)
        if name == "BradleyTerry2"
        else measure(make, JOBS[name], clock),
        sys.stdout,
    )
