"""Counts a large file batch by batch, so that it never has to fit in memory."""

from collections.abc import Iterable
from dataclasses import replace

import narwhals as nw

from recession.games.cells import TEXT
from recession.games.games import Games
from recession.io.counting import Grouping, Tally
from recession.io.request import Request
from recession.io.sheet import Sheet


def count_sheets(sheets: Iterable[Sheet], grouping: Grouping, request: Request) -> Games:
    """Read games from batches that are dropped as soon as they are counted."""
    tally, skipped, overlong = Tally(grouping), [], []
    for sheet in sheets:
        absent = {name: "" for name in grouping.keys if name not in sheet.names}
        frame = sheet.frame.assign(**absent).astype(dict.fromkeys(absent, TEXT))[
            list(grouping.keys)
        ]
        if len(frame):
            reduced = grouping.reduce(nw.from_native(frame)).to_native()
            tally.add(reduced, frame.index.to_numpy(), apart=frame.index.isin(sheet.overlong))
        skipped += sheet.skipped
        overlong += sheet.overlong
    counts = replace(
        tally.sheet(),
        decimal_comma=sheet.decimal_comma,
        seen=sheet.seen,
        skipped=skipped,
        overlong=overlong,
    )
    return grouping.games(counts, request)
