"""The row of sums that a spreadsheet puts under a list of games."""

from dataclasses import replace

import numpy as np

from recession.games.cells import squash
from recession.games.numerals import to_number
from recession.io.layouts import roles
from recession.io.layouts.match import Plan
from recession.io.sheet import Sheet, parts


def without_totals(sheet: Sheet, plan: Plan, more: int = 2) -> Sheet:
    """Leave out a last row that says "Total" and sums a column, or that sums the teams' ids too.

    Up to `more` such rows may stand above it.
    """
    last, layout = len(sheet) - 1, plan.layouts[0]
    if last < 2:
        return sheet
    sides = parts(*layout.pairs[0])
    figures = parts(*sides, *layout.outcome.values(), *plan.extras["count"])
    if _says_total(sheet, sides):
        found = any(_is_sum(sheet, name) for name in figures)
    else:
        found = last > 3 and all(_is_sum(sheet, name) for name in figures)
    if not found:
        return sheet
    totals = sheet.mask(np.array([last]))
    skipped = sheet.skipped + sheet.listing(totals, "a row of totals")
    rest = replace(sheet.take(~totals), skipped=skipped)
    return without_totals(rest, plan, more - 1) if more else rest


def _says_total(sheet: Sheet, sides: list[str]) -> bool:
    """A team may be called Total, but it would have an opponent with a name."""
    first, *teams = (sheet.cell(len(sheet) - 1, name) for name in [sheet.names[0], *sides])
    words = [squash(cell) in roles.spellings(roles.TOTALS) for cell in [first, *teams]]
    named = [any(map(str.isalpha, c)) and not w for c, w in zip(teams, words[1:], strict=True)]
    return any(words) and not any(named)


def _is_sum(sheet: Sheet, name: str) -> bool:
    total = to_number(sheet.cell(len(sheet) - 1, name))
    start = sheet.numbers(name, np.arange(min(len(sheet) - 1, 100)))
    if not total >= max(np.nansum(start), 1):
        return False
    return bool(np.isclose(np.nansum(sheet.numbers(name)[:-1]), total, rtol=1e-12))
