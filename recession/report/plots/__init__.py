"""The pictures: a module for each, with `size(result)` in inches and `draw(result, ax)`."""

from __future__ import annotations

import io
from importlib import import_module
from typing import TYPE_CHECKING, Any

from recession.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGINS = 0.85, 1.4  # Inches across and down, for the text around an Axes.
_METADATA = {"Date": None, "Creator": None}


def figure_size(name: str, result: Any) -> tuple[float, float]:
    """The inches that suit the picture `name` of a result, under constrained layout."""
    return import_module(f"{__name__}.{name}").size(result)


def as_svg(name: str, result: Any) -> bytes:
    """The picture alone, with its text as text. It is laid out and drawn once, which is quick."""
    from matplotlib import style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    (width, height), file = figure_size(name, result), io.BytesIO()
    # The user's own style is set aside and the salt fixed, so that a run repeats exactly.
    with style.context(["default", {"svg.hashsalt": "recession", "svg.fonttype": "none"}]):
        figure = Figure((width, height), dpi=200)
        ax = figure.add_axes((0, 0, 1 - _MARGINS[0] / width, 1 - _MARGINS[1] / height))
        draw(name, result, ax)
        box = ax.get_tightbbox(FigureCanvasAgg(figure).get_renderer())
        assert box is not None
        box = box.transformed(figure.dpi_scale_trans.inverted()).padded(0.08)
        figure.savefig(file, format="svg", bbox_inches=box, metadata=_METADATA)
    return file.getvalue()


def draw(name: str, result: Any, ax: Axes | None, **options: Any) -> Axes:
    """Draw on `ax`, or on a new pyplot figure that is closed again if the result is refused."""
    from matplotlib.axes import Axes

    picture = import_module(f"{__name__}.{name}")
    if ax is not None:
        if not isinstance(ax, Axes):
            raise InputError(f"ax must be one matplotlib Axes, or None; got {type(ax).__name__}.")
        picture.draw(result, ax, **options)
        return ax
    from matplotlib import pyplot

    made, new = pyplot.subplots(figsize=picture.size(result), layout="constrained")
    try:
        picture.draw(result, new, **options)
    except BaseException:
        pyplot.close(made)
        raise
    return new
