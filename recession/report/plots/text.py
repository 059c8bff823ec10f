"""Users' text in matplotlib: never a formula, never a control character, never an empty box."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font

from recession.errors import warn
from recession.wording import printable

_LONGEST = 28  # Characters of a name.
_HINTING = 1.08  # On a screen, small letters are widened to whole pixels.


def label(name: object, most: int = _LONGEST) -> str:
    """A name on one short line. A long one loses its middle, as names often differ at the end."""
    text = "".join(map(_drawable, printable(name)))
    if len(text) <= most:
        return text
    tail = (most - 1) // 3
    return f"{text[: most - 1 - tail]}…{text[len(text) - tail :]}"


def literal(texts: Iterable[str]) -> dict[str, Any]:
    """The properties that make matplotlib draw these texts as they are."""
    spare = {_spare_font(character) for character in set("".join(texts)) if _lacks(character)}
    families = [*rcParams["font.family"], *sorted(filter(None, spare))]
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def width(text: str, size: float) -> float:
    """The width of a line in points, near enough for a layout, and without a renderer."""
    return _width(_main_fonts()[0], text, size)


def _width(font: str, text: str, size: float) -> float:
    return _HINTING * size * sum(_advance(font, character) for character in text)


def shortened(name: object, room: float, size: float) -> str:
    """The label of a name, cut until it is at most `room` points wide."""
    text = label(name)
    for most in range(len(text) - 1, 3, -1):
        if width(text, size) <= room:
            break
        text = label(name, most)
    return text


def wrapped(pieces: Iterable[str], room: float, size: float) -> list[str]:
    """Join pieces with spaces into lines of at most `room` points."""
    lines, used, font = list[str](), 0.0, _main_fonts()[0]
    for piece in pieces:
        needed = _width(font, f" {piece}", size)
        if lines and used + needed <= room:
            lines[-1], used = f"{lines[-1]} {piece}", used + needed
        else:
            lines.append(piece)
            used = _width(font, piece, size)
    return lines


def _drawable(character: str) -> str:
    if not _lacks(character) or _spare_font(character):
        return character
    warn(
        "No installed font has every character of the teams' names, so the plot spells those out "
        "as escapes such as \\u6771. Install a font that has them, such as one of the Noto family, "
        "and delete matplotlib's font cache."
    )
    return character.encode("unicode_escape").decode()


def _lacks(character: str) -> bool:
    return not character.isascii() and all(
        ord(character) not in _characters(font) for font in _main_fonts()
    )


def _main_fonts() -> tuple[str, ...]:
    properties = (font_manager.FontProperties(family=[name]) for name in rcParams["font.family"])
    return tuple(map(font_manager.findfont, properties))


@lru_cache(maxsize=4096)
def _spare_font(character: str) -> str | None:
    """The name of an installed upright font that has a character."""
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        # Last Resort has a placeholder for everything; the others use their own encodings.
        special = font.name.startswith(("Last Resort", ".LastResort", "cm", "STIXNon", "STIXSize"))
        regular = font.style == "normal" and font.weight == 400
        if regular and not special and ord(character) in _characters(font.fname):
            return font.name
    return None


@lru_cache(maxsize=64)
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # The font cache may list a file that has since gone.
        return frozenset()


@lru_cache(maxsize=4096)
def _advance(path: str, character: str) -> float:
    """In ems. A character from another font is taken to be square."""
    if ord(character) not in _characters(path):
        return 1.0
    font = font_manager.get_font(path)
    font.set_size(100, 72)
    unhinted = font.load_char(ord(character)).linearHoriAdvance / 65536
    return unhinted / 100
