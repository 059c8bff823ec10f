"""The jobs of other tools, in the form of those in `speed_jobs`. Each imports its own tool."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.speed_inputs import Results, as_lists


def evalica_fit(results):
    import evalica

    results = results if isinstance(results, Results) else as_lists(results)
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


def arena_rank_fit(frame):
    """With its sandwich errors, and without its penalty and reweighting, to fit the same model."""
    from arena_rank.models.bradley_terry import BradleyTerry
    from arena_rank.models.contextual_bradley_terry import ContextualBradleyTerry
    from arena_rank.utils.data_utils import ContextualPairDataset, PairDataset

    styles = [name for name in frame if name.startswith("x")]
    yield
    if styles:
        data = ContextualPairDataset.from_pandas(
            frame, styles, reweighted=False, normalize_features=False
        )
        model = ContextualBradleyTerry(len(data.competitors), len(styles), reg=0.0)
    else:
        data = PairDataset.from_pandas(frame)
        model = BradleyTerry(len(data.competitors))
    found = model.compute_ratings_and_cis(data)
    np.asarray(found["rating_lower"])  # JAX works only when it is asked for the result.
    yield
    abilities = (np.asarray(found["ratings"]) * np.log(10) / 400).tolist()
    yield {"abilities": dict(zip(found["competitors"], abilities, strict=True))}


def arenakit_fit(frame):
    """The fit alone, without its prior. Its intervals would take a bootstrap."""
    from arenakit import Arena, Battle, fit_bt

    yield
    rows = zip(*(frame[name].tolist() for name in ("model_a", "model_b", "winner")), strict=True)
    arena = Arena([Battle(model_a=a, model_b=b, winner=winner) for a, b, winner in rows])
    scores = fit_bt(arena.counts(), prior=0).scores
    yield
    yield {"abilities": dict(zip(arena.models, scores.tolist(), strict=True))}


def arenakit_bootstrap(frame):
    """From its own index of the votes, which is not timed."""
    from arenakit import Arena, Battle, bootstrap, fit_bt

    rows = zip(*(frame[name].tolist() for name in ("model_a", "model_b", "winner")), strict=True)
    arena = Arena([Battle(model_a=a, model_b=b, winner=winner) for a, b, winner in rows])
    yield
    found = bootstrap(arena, partial(fit_bt, prior=0), n_resamples=1000)
    found.score_ci()
    yield
    yield {"abilities": dict(zip(arena.models, found.point.tolist(), strict=True))}


def pyfixest_fit(data):
    import pyfixest

    formula = "y ~ x | f1 + f2 + f3"
    if isinstance(data, tuple):
        x = data[1][:, [0]].toarray()[:, 0]
        formula, data = "y ~ x | f", pd.DataFrame({"y": data[0], "x": x, "f": data[2]})
    yield
    slope = pyfixest.fepois(formula, data).coef()["x"]
    yield
    yield {"slope": slope}


def loading(path, tool):
    """Only the cells: finding the games in them and checking these is left undone."""
    if tool == "Polars":
        from polars import read_json as load
    elif tool == "pandas":
        untidy = partial(pd.read_csv, sep=";", skiprows=1, encoding="utf-16", low_memory=False)
        load = untidy if path.suffix == ".txt" else pd.read_excel
    else:
        from pyarrow import csv, json, parquet

        load = {".csv": csv.read_csv, ".jsonl": json.read_json}.get(path.suffix, parquet.read_table)
    yield
    table = load(path)
    yield
    home, away = (np.asarray(table[f"{side}_score"], float) for side in ("home", "away"))
    yield {"games": int(np.isfinite(home).sum()), "draws": int((home == away).sum())}


def marks_in_text(path):
    yield
    data = path.read_bytes()
    counts = {"games": data.count(b"[Result "), "draws": data.count(b'"1/2-1/2"')}
    yield
    yield counts


def bradley_terry_2(results):
    """R times itself, from vectors of names to the fit."""
    with tempfile.TemporaryDirectory() as folder:
        games, answer = Path(folder, "games.csv"), Path(folder, "abilities.csv")
        pd.DataFrame(vars(results)).to_csv(games, index=False)
        command = ["Rscript", Path(__file__).with_name("speed_peer.R"), games, answer]
        yield
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        yield
        abilities = pd.read_csv(answer, index_col="team", keep_default_na=False, na_values="NA")
    elapsed, used, converged = output.split()
    times = {"elapsed": float(elapsed), "cpu": float(used)}
    if converged != "TRUE":
        yield times | {"failure": "no convergence"}
    yield times | {"abilities": abilities["ability"].to_dict()}


PEERS = {
    "evalica": evalica_fit,
    "choix": choix_fit,
    "choix, dense": partial(choix_fit, dense=True),
    "arena-rank": arena_rank_fit,
    "arenakit": arenakit_fit,
    "pyfixest": pyfixest_fit,
    "BradleyTerry2": bradley_terry_2,
    **{tool: partial(loading, tool=tool) for tool in ("Arrow", "Polars", "pandas")},
    "arenakit, 1,000 resamples": arenakit_bootstrap,
    "a count of marks": marks_in_text,
}
# The module that a job needs, beyond the package's own dependencies.
NEEDS = {name: name.split(",")[0].replace("-", "_") for name in list(PEERS)[:6]}
NEEDS |= {"arenakit, 1,000 resamples": "arenakit"}
NEEDS |= {"Polars": "polars", "Polars to table": "polars"}
