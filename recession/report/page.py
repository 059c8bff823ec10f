"""Blocks as one self-contained HTML page."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from jinja2.utils import htmlsafe_json_dumps

from recession import __version__
from recession.display.blocks import Block, Chooser, Heading, Picture, Speller
from recession.display.markup import as_html, escaped
from recession.errors import NotApplicableError, TooLargeError, message_of
from recession.report.plots import as_svg
from recession.wording import Words, printable


def as_page(blocks: Iterable[Block], title: str, spell: Speller) -> str:
    parts: list[tuple[Heading, list[str]]] = [(Heading(""), [])]
    for block in blocks:
        if isinstance(block, Heading):
            parts.append((block, []))
        elif isinstance(block, Chooser):
            parts.append((Heading(block.title), [as_html([block.text], spell), _chooser(block)]))
        elif isinstance(block, Picture):
            parts[-1][1].append(_figure(block, spell))
        else:
            parts[-1][1].append(as_html([block], spell, page=True))
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["printable"] = printable
    template = environment.from_string(_resource("page.html"))
    script = _resource("page.js")  # The page's policy lets no other script run.
    return template.render(
        title=printable(title),
        opening=parts[0][1],
        parts=parts[1:],
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _chooser(block: Chooser) -> str:
    data = htmlsafe_json_dumps(block.data(), separators=(",", ":"), allow_nan=False)
    return (
        f'<div class="chooser"><script type="application/json">{data}</script>'
        '<noscript><p class="quiet">Choosing two sides here needs scripts.</p></noscript></div>'
    )


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _figure(picture: Picture, spell: Speller) -> str:
    """As an image's source, SVG can run nothing."""
    try:
        drawing = as_svg(picture.plot, picture.result)
    except (TooLargeError, NotApplicableError) as error:
        return as_html([Words("A picture is left out. ", message_of(error))], spell)
    source = "data:image/svg+xml;base64," + base64.b64encode(drawing).decode()
    return f'<figure><img src="{source}" alt="{escaped(picture.caption)}"></figure>'
