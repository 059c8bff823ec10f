"""How the command line spells the options that a message names."""

import shlex
from collections.abc import Mapping

from recession.wording import Either, Option, Part, spell

# A flag that is repeated takes the singular.
_FLAGS = {
    "columns": "column",
    "covariates": "covariate",
    "examples": "example",
    "labels": "label",
    "lam": "lambda",
    "rng": "seed",
    "teams": "team",
}


def for_shell(text: Part) -> str:
    """Write a message with flags.

    Examples
    --------
    >>> for_shell(Option("columns", {"winner": "won by", "date": None}))
    "--column 'winner=won by' --column date="
    """
    return spell(text, _spelled)


def _spelled(part: Option | Either) -> str:
    if isinstance(part, Either):
        return part.shell
    flag, value = "--" + _FLAGS.get(part.name, part.name.replace("_", "-")), part.value
    if value is ... or value is True:
        return flag
    if isinstance(value, Mapping):
        value = [f"{key}={_entry(entry)}" for key, entry in value.items()]
    words = value if isinstance(value, list | tuple) else [value]
    return " ".join(f"{flag} {shlex.quote(str(word))}" for word in words)


def _entry(value: object) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(str, value)) + "," * (len(value) == 1)
    return "" if value is None else str(value)
