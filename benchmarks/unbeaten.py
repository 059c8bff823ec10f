"""What each tool makes of NFL 2007, in which NE never lost: python -m benchmarks.unbeaten"""

import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import recession as rc
from benchmarks.speed_inputs import INPUTS, Results

R_SCRIPT = """
suppressPackageStartupMessages(library(BradleyTerry2))
games <- read.csv(commandArgs(TRUE)[1])
teams <- unique(c("DAL", games$winners, games$losers))
games[] <- lapply(games, factor, levels = teams)
warned <- FALSE
model <- withCallingHandlers(BTm(1, winners, losers, data = games), warning = function(w) {
  warned <<- TRUE
  invokeRestart("muffleWarning")
})
found <- BTabilities(model)["NE", ]
cat(sprintf("NE - DAL = %.1f (se %.0f)%s", found[1], found[2], if (warned) "; warns" else ""))
"""


def ours(results: Results) -> str:
    fit = rc.fit(rc.Games.from_results(results.winners, results.losers))
    return f"{fit.diagnosis.explanation.splitlines()[0]} NE - DAL = {fit.contrast('NE', 'DAL')}"


def evalica(results: Results) -> str:
    import evalica

    outcomes = [evalica.Winner.X] * len(results.winners)
    scores = evalica.bradley_terry(results.winners, results.losers, outcomes).scores
    return f"the least score is {scores.min():.3g}, and the greatest {scores.max():.3g}"


def choix(results: Results) -> str:
    import choix

    codes, teams = pd.factorize(pd.Series(results.winners + results.losers))
    try:
        abilities = choix.ilsr_pairwise(len(teams), codes.reshape(2, -1).T.tolist())
    except (RuntimeError, ValueError) as error:
        return f"raises {type(error).__name__}: {error}"
    return f"NE = {abilities[teams.get_loc('NE')]:.3g}"


def arena_rank(results: Results) -> str:
    from arena_rank.models.bradley_terry import BradleyTerry
    from arena_rank.utils.data_utils import PairDataset

    votes = {"model_a": results.winners, "model_b": results.losers, "winner": "model_a"}
    data = PairDataset.from_pandas(pd.DataFrame(votes))
    found = BradleyTerry(len(data.competitors)).compute_ratings_and_cis(data)
    at = list(found["competitors"]).index("NE")
    rating, low, high = (float(found[k][at]) for k in ("ratings", "rating_lower", "rating_upper"))
    return f"NE has the rating {rating:,.0f}, 95% interval {low:,.0f} to {high:,.0f}"


def bradley_terry_2(results: Results) -> str:
    if not shutil.which("Rscript"):
        return "not installed"
    with tempfile.TemporaryDirectory() as folder:
        games, script = Path(folder, "games.csv"), Path(folder, "fit.R")
        pd.DataFrame(vars(results)).to_csv(games, index=False)
        script.write_text(R_SCRIPT)
        return subprocess.check_output(["Rscript", script, games], text=True)


if __name__ == "__main__":
    tools = {"recession": ours, "evalica": evalica, "choix": choix, "arena-rank": arena_rank}
    print("| Tool | Result |\n|---|---|")
    for name, tool in {**tools, "BradleyTerry2": bradley_terry_2}.items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            text = tool(INPUTS["nfl"]())
        print(f"| {name} | {text}{''.join(f'; warns: {w.message}' for w in caught[:1])} |")
