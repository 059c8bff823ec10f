"""Drawing a picture off screen, and reading it back."""

import itertools

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import recession as rc
from recession.report.plots import figure_size


def results_of(*games):
    return rc.Games.from_results(*zip(*games, strict=True))


def drawn(name, result, size=None, **options):
    ax = Figure(size or figure_size(name, result), layout="constrained").add_subplot()
    assert getattr(rc.plot, name)(result, ax, **options) is ax
    return ax


def parts(ax, gid):
    return [artist for artist in ax.get_children() if artist.get_gid() == gid]


def part(ax, gid):
    (only,) = parts(ax, gid)
    return only


def ticks(ax):
    """The names on the vertical axis, by their places."""
    names = (text.get_text() for text in ax.get_yticklabels())
    return dict(zip(ax.get_yticks(), names, strict=True))


def words(ax):
    return " ".join(text.get_text().replace("\n", " ") for text in ax.findobj(Text))


def assert_legible(ax):
    """Rendered, no text is tiny, cut off by the edge of the figure, or on top of another."""
    FigureCanvasAgg(ax.figure).draw()
    hidden = set()
    for axis in (ax.xaxis, ax.yaxis):
        low, high = sorted(axis.get_view_interval())
        spare = set(axis.majorTicks) - set(axis.get_major_ticks())
        outside = {tick for tick in axis.get_major_ticks() if not low <= tick.get_loc() <= high}
        hidden |= {tick.label1 for tick in spare | outside}
    texts = [t for t in ax.findobj(Text) if t.get_visible() and t.get_text() and t not in hidden]
    boxes = [text.get_window_extent().padded(-1.5) for text in texts]
    for text, box in zip(texts, boxes, strict=True):
        assert text.get_size() >= 5.4, text
        assert ax.figure.bbox.count_contains(box.padded(-0.5).corners()) == 4, text
    for (one, a), (other, b) in itertools.combinations(zip(texts, boxes, strict=True), 2):
        assert not a.overlaps(b), (one, other)
