"""The library names its options as Python spells them. This respells them as flags."""

import re

from recession.cli.flags import for_shell
from recession.wording import Part

# Some messages spell an option both ways, with the flag in brackets.
_BOTH_SPELLINGS = re.compile(
    r"\b(?:columns|labels|keep|where|date_order|sheet|encoding)=(?:\{.*?\}|\[.*?\]|'.*?') "
    r"\(((?:--[a-z-]+ (?:'[^']*'|[^\s')]+)+ ?)+)\)"
)
# The user's own text stands in quotes, so none of these patterns may start just after one.
_CHOICE = re.compile(r'(?<![^ (])(ties|method|penalty)="(\w+)"')
_NUMBER = re.compile(r"(?<= )(penalty|n_resamples)=(?=\d)")
_SWITCH = re.compile(r"(?<= )(home|simultaneous)=True\b")
_BARE = re.compile(r"(?<![^ (])(teams|group|anchor)=(?![^ ,.)])")
_SUBJECT = re.compile(r"^(ties|method|alpha|lam|date_order|n_resamples)(?= must)")
_FLAGS = {"teams": "--team", "lam": "--lambda"}
_PHRASES = {
    "home=True (--home)": "--home",
    "(teams=, or --team)": "(--team)",
    "abilities(teams=...) or --team": "--team",
    'columns={"date": NAME}, or --column': "--column",
    "contrast(a, b, simultaneous=True)": "`recession predict --simultaneous`",
    "contrast(a, b)": "`recession predict`",
    "contrast or predict": "`recession predict`",
    "call diagnose on": "run `recession diagnose` on",
    "Fit.abilities()": "--all",
    "Fit.bounds()": "`recession fit --bounds`",
    "subtractivity_test(teams=...)": "`recession test --team`",
    "subtractivity_test()": "`recession test`",
    "spacing_test()": "`recession spacing`",
    ", or give a lazy frame over it": "",
    "see `skipped`": "--json lists the rows",
    "with `teams`": "with --team",
    "with first and second": "with --column first=NAME and --column second=NAME",
    "both with pair": "both with --column pair=NAME",
    'the method "auto"': "--method auto",
}


def as_flags(message: Part) -> str:
    """Respell a message's Python arguments as the command line's.

    Examples
    --------
    >>> as_flags('Use ties="half", or sheet=\\'A\\' (--sheet A), or choose with teams=.')
    'Use --ties half, or --sheet A, or choose with --team.'
    """
    message = _BOTH_SPELLINGS.sub(r"\1", for_shell(message))
    for python, flag in _PHRASES.items():
        message = message.replace(python, flag)
    message = _NUMBER.sub(lambda found: _flag(found) + " ", _CHOICE.sub(r"--\1 \2", message))
    for pattern in (_SWITCH, _BARE, _SUBJECT):
        message = pattern.sub(_flag, message)
    return message


def _flag(found: re.Match[str]) -> str:
    return _FLAGS.get(found[1], "--" + found[1].replace("_", "-"))
