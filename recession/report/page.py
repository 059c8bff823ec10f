"""A report as one self-contained HTML page, or as a fragment for a notebook."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

from recession import __version__
from recession.errors import NotApplicableError, TooLargeError
from recession.report.blocks import Block, Heading, Picture, Table
from recession.report.document import Report
from recession.wording import printable

if TYPE_CHECKING:
    from jinja2 import Environment

_MOST_ROWS = 2000  # Of one table. A browser slows down well before a spreadsheet does.
_PHONE_INCHES = 4.2  # A picture drawn this wide keeps its text legible on a phone.
_METADATA = {"Date": None, "Creator": None}
# A command or a flag, which must not break across lines.
_CODE = re.compile(r"(`recession [^`]+`|(?<!\S)--[a-z][a-z-]*(?: firth| \d+)?)")


@dataclass
class _Part:
    title: str
    items: list[dict[str, Any]] = field(default_factory=list)


def as_page(
    report: Report, title: str, notes: Sequence[str] = (), respell: Callable[[str], str] = str
) -> str:
    """`notes` are the run's warnings, and `respell` is applied to every sentence."""
    blocks = [block for section in report.sections for block in section.page_blocks()]
    blocks += report.closing()
    said = [respell(block) for block in blocks if isinstance(block, str)]
    if unsaid := [note for note in notes if not any(note in text for text in said)]:
        blocks += [Heading("Warnings"), *unsaid]
    if methods := [note for section in report.sections for note in section.methods()]:
        blocks += [Heading("Notes on method"), *methods]
    opening, *parts = _parts(respell(b) if isinstance(b, str) else b for b in blocks)
    template = _environment().get_template("page.html")
    return template.render(title=title, opening=opening, parts=parts, version=__version__)


def as_fragment(report: Report) -> str:
    """Without pictures or a style sheet, which would spill into the rest of a notebook."""
    parts = _parts(block for block in report.blocks() if not isinstance(block, Picture))
    return _environment().get_template("fragment.html").render(parts=parts)


@cache
def _environment() -> Environment:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("recession.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(printable=printable, split_code=_CODE.split)
    return environment


def _parts(blocks: Iterable[Block]) -> list[_Part]:
    parts = [_Part("")]
    for block in blocks:
        if isinstance(block, Heading):
            parts.append(_Part(block.text))
        elif isinstance(block, Table):
            parts[-1].items.append(_table(block))
        elif isinstance(block, Picture):
            parts[-1].items.append(_picture(block))
        else:
            parts[-1].items.append({"kind": "text", "text": block})
    return parts


def _table(table: Table) -> dict[str, Any]:
    rows, short = table.cells(max(_MOST_ROWS, table.short)), table.short
    rest = rows[short:]
    # Bounds are computed only for the rows in view, so the rest may lack a whole column.
    filled = [k for k in range(len(table.columns)) if any(row[k] != "-" for row in rest)]
    return {
        "kind": "table",
        "columns": table.columns,
        "rows": rows[:short],
        "rest_columns": [table.columns[k] for k in filled],
        "rest": [[row[k] for k in filled] for row in rest],
        "remaining": table.remaining(len(rows)),
    }


def _picture(picture: Picture) -> dict[str, Any]:
    try:
        wide, narrow = _drawings(picture)
    except (TooLargeError, NotApplicableError) as error:
        return {"kind": "text", "text": f"A picture is left out. {error}"}
    return {"kind": "picture", "wide": wide, "narrow": narrow, "caption": picture.caption}


def _drawings(picture: Picture) -> Iterator[str]:
    """SVG for a desktop and for a phone. As an image's source, SVG can run nothing."""
    from matplotlib import style
    from matplotlib.figure import Figure

    from recession.report.plots import draw, figure_size

    width, height = figure_size(picture.plot, picture.result)
    squarish = picture.plot in ("results", "residuals")
    phone = _PHONE_INCHES, (_PHONE_INCHES + 1.3 if squarish else height + 0.5)
    for size in ((width, height), phone):
        # The user's own style is set aside and the salt fixed, so that a run repeats exactly.
        with style.context(["default", {"svg.hashsalt": "recession"}]):
            figure, file = Figure(figsize=size, layout="constrained"), io.BytesIO()
            draw(picture.plot, picture.result, figure.add_subplot())
            figure.savefig(file, format="svg", dpi=200, bbox_inches="tight", metadata=_METADATA)
        yield "data:image/svg+xml;base64," + base64.b64encode(file.getvalue()).decode()
