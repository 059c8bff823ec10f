"""The pictures: a module for each, with `size(result)` in inches and `draw(result, ax)`."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from recession.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def figure_size(name: str, result: Any) -> tuple[float, float]:
    """The inches that suit the picture `name` of a result, under constrained layout."""
    return import_module(f"{__name__}.{name}").size(result)


def figure(name: str, result: Any) -> Figure:
    """The picture on a figure of its own, which pyplot does not know of."""
    from matplotlib.figure import Figure

    made = Figure(figsize=figure_size(name, result), layout="constrained")
    draw(name, result, made.add_subplot())
    return made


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
