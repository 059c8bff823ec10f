"""Names: how they are cleaned and renamed, and which may be one team spelled in two ways."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from recession.games.cells import DASHES, text
from recession.io.request import Request, say
from recession.wording import Option, listed

POLL_RANK = re.compile(r"\(\d{1,3}\)\s+(?=\S)")
_OTHER_RANK = re.compile(r"^(?:#|no\. ?)\d{1,3} | \(\d{1,2}\)$")
_SPACING = re.compile(r"[\s_]+|\.$")
_TYPOGRAPHY = str.maketrans(dict.fromkeys(DASHES, "-") | dict.fromkeys("‘’ʼ´", "'"))
# A rule under a Markdown header, or what a spreadsheet shows where a formula failed.
_NO_NAME = re.compile(r":?-{3,}:?|#N/A|#NAME\?|#(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|Err:5\d\d")


def clean_label(value: Any) -> Any:
    """A name without spaces around it or a poll rank before it; None for a blank."""
    if not isinstance(value, str):
        return value
    name = text(value)
    if name.startswith("("):
        found = POLL_RANK.match(name)
        return name[found.end() :] if found else name
    return None if not name or _NO_NAME.fullmatch(name) else name


def fold(name: str) -> str:
    """A name without its case, spacing, style of punctuation or rank."""
    plain = name if name.isascii() else unicodedata.normalize("NFKC", name.translate(_TYPOGRAPHY))
    return _SPACING.sub("", _OTHER_RANK.sub("", plain.casefold()))


def warn_of_lookalikes(labels: Iterable[Any], request: Request) -> None:
    """Warn of names that differ only in case, spacing, punctuation or a rank. They stay apart."""
    alike = defaultdict(list)
    for label in labels:
        if isinstance(label, str):
            alike[fold(label)].append(label)
    if groups := [names for names in alike.values() if len(names) > 1]:
        merges = {name: min(names, key=len) for names in groups[:20] for name in names}
        request.warn(
            "Names that differ only in case, spacing, punctuation or a rank count as different "
            f"teams: {listed(' / '.join(map(repr, names[:4])) for names in groups)}.",
            say(
                "If they are one team, give {}.",
                Option("rename", {old: new for old, new in merges.items() if old != new}),
            ),
        )
