"""Draw the pictures of the README and the manual: python docs/images/make.py"""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import recession as rc


def save(figure: Figure, name: str) -> None:
    """With a palette, which makes the file a third of the size."""
    figure.get_layout_engine().set(w_pad=0.12, h_pad=0.12)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
    image = image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(Path(__file__).with_name(name), optimize=True)


def league() -> None:
    analysis = rc.analyze(rc.example("league"), rng=0)
    figure = Figure((10.5, 4.0), dpi=150, layout="constrained")
    left, right = (part.subplots() for part in figure.subfigures(1, 2, width_ratios=[2, 3]))
    rc.plot.groups(analysis, left)
    rc.plot.abilities(analysis, right)
    save(figure, "league.png")


def gallery() -> None:
    fit, baseball = rc.fit(rc.example("league")), rc.example("central-1997")
    test = rc.subtractivity_test(baseball, rng=1)
    season = rc.read(Path(__file__).parents[2] / "notebooks" / "season.csv")
    figure = Figure((11.0, 16.0), dpi=110, layout="constrained")
    axes = [part.subplots() for part in figure.subfigures(4, 2, height_ratios=[4, 4, 3, 4]).flat]
    rc.plot.results(fit, axes[0])
    rc.plot.recession(fit, axes[1])
    rc.plot.residuals(test, axes[2])
    rc.plot.null_law(test, axes[3])
    rc.plot.spacings(rc.spacing_test(rc.fit(baseball)), axes[4])
    rc.plot.timeline(rc.diagnose(season), axes[5])
    rc.plot.abilities(rc.fit(baseball), axes[6], quasi=True)
    league = rc.simulate_season(np.linspace(-1.5, 1.5, 16), games_per_pair=6, rng=1)
    rc.plot.calibration(rc.backtest(league, folds=10, rng=1), axes[7])
    save(figure, "gallery.png")


if __name__ == "__main__":
    league()
    gallery()
