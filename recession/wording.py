"""Sentences whose advice is data, which each front end spells, and the small words of all text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

# C0 and C1 controls, line separators, and the marks that reverse the direction of text.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Option:
    """An argument that a sentence names, with the value to give it; without one, its name alone.

    Examples
    --------
    >>> print(Option("home", True), Option("ties", "half"), Option("teams"))
    home=True ties='half' teams=
    """

    name: str
    value: Any = ...

    def __str__(self) -> str:
        return f"{self.name}={'' if self.value is ... else repr(self.value)}"


@dataclass(frozen=True)
class Either:
    """Words that differ by front end, where no one argument is meant: a function, a command."""

    python: str
    shell: str

    def __str__(self) -> str:
        return self.python


Part: TypeAlias = "str | Option | Either"


class Words(str):
    """Text that keeps its parts. As a string it is spelled for Python.

    Formatting it into another string loses the parts: nest it in further `Words`.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Words:
        words = super().__new__(cls, "".join(map(str, parts)))
        words.parts = parts
        return words

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.parts


class Message(Words):
    """An error's or a note's cause, and apart from it the advice.

    Examples
    --------
    >>> message = Message("Every game is a draw.", "Use ", Option("ties", "half"), ".")
    >>> print(message)
    Every game is a draw. Use ties='half'.
    >>> message.cause, options_in(message.advice)
    ('Every game is a draw.', [Option(name='ties', value='half')])
    """

    cause: str
    advice: Words

    def __new__(cls, cause: str, *advice: Part) -> Message:
        if isinstance(cause, Message):
            advice = (joined(" ", [cause.advice, Words(*advice)]),)
            cause = cause.cause
        words = Words(*advice)
        message: Any = super().__new__(cls, joined(" ", [cause, words]))
        message.cause, message.advice = cause, words
        return message

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.cause, self.advice


def joined(separator: str, parts: Iterable[Part]) -> Words:
    """As `str.join`, keeping the parts and leaving out empty ones."""
    return Words(*[each for part in parts if part for each in (separator, part)][1:])


def spell(text: Part, speller: Callable[[Option | Either], str] = str) -> str:
    """Write text out, with `speller` for the parts that depend on the front end."""
    if isinstance(text, Words):
        return "".join(spell(part, speller) for part in text.parts)
    return text if isinstance(text, str) else speller(text)


def options_in(text: Part) -> list[Option]:
    """The options that some text names, in order."""
    if isinstance(text, Words):
        return [option for part in text.parts for option in options_in(part)]
    return [text] if isinstance(text, Option) else []


def printable(text: object) -> str:
    """Spell out control characters, so that a user's text cannot drive a terminal."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def number(value: float) -> str:
    """Write a count without a needless fraction, and with thousands separated."""
    return f"{value:,.0f}" if float(value).is_integer() else f"{value:,.10g}"


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """Write "1 game" or "1,024 games"."""
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Iterable[object], most: int = 5) -> str:
    """Write "A, B and C", cutting a long list to "A, B and 7 more"."""
    shown = list(names)
    if len(shown) > most:
        shown = [*shown[: most - 1], f"{len(shown) - most + 1:,} more"]
    words = [printable(name) for name in shown]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
