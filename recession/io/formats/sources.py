"""Opens any source, tells its format from its content, and yields its sheets."""

import lzma
import os
import re
import shutil
import struct
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO, Any

from recession.errors import InputError
from recession.games.labels import nearest_names
from recession.io.formats.decoding import decoded, whole_lines
from recession.io.formats.delimited import delimited_sheets
from recession.io.formats.frames import frame_sheet, parquet_sheets
from recession.io.formats.packing import Metered, unpacker
from recession.io.formats.pgn import is_pgn, pgn_sheets
from recession.io.formats.preflib import is_preflib, preflib_sheet
from recession.io.formats.records import is_json_lines, json_lines_sheets, json_sheet
from recession.io.formats.workbook import check_size, workbook_sheet
from recession.io.request import Request
from recession.io.sheet import Sheet
from recession.progress import progress
from recession.wording import Either

_REFUSED = {
    b"%PDF-": "a PDF document",
    b"SQLite format": "an SQLite database",
    b"ARROW1": "an Arrow file",
}
_FORMATS = "Save the results as CSV, xlsx, Parquet, JSON or PGN."
_SAVE_FIRST = Either("Save it to a file, or give io.StringIO(text).", "Save it to a file first.")
_OR_LAZY = Either(", or give a lazy frame over it", "")
_JSON = re.compile(rb'\s*(?:\{\s*["}]|\[\s*(?:[\[{\]]|$))')
_ABOVE_JSON = re.compile(rb'(?:\s*+(?://|#).*\n)++(?=\s*+(?:\[\s*+)?\{\s*+")')
_MARKUP = re.compile(rb"\s*<(?:!doctype|html|\?xml|table)", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_FENCE = re.compile(rb"\A\s*```\w*\n(.*\n)```\s*\Z", re.DOTALL)
_MOST_WRAPPINGS = 3


def open_sheets(source: Any, request: Request) -> Iterator[Sheet]:
    """Yield a source as one or more batches of rows. Files that this opens, it closes."""
    if not isinstance(source, str | os.PathLike) and not _is_file(source):
        yield frame_sheet(source)
        return
    with ExitStack() as stack:
        try:
            stream, size = _open(source, stack)
            # A format that is read whole is read here, and shows its own progress.
            sheets = _sheets(stream, request, stack)
            advance, done = stack.enter_context(progress("Reading", size)), 0
            for sheet in sheets:
                yield sheet
                if size:
                    advance(stream.tell() - done)
                    done = stream.tell()
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"The file cannot be read ({cause}).", "Check that it is complete and readable."
            ) from None
        except UnicodeError as error:
            raise InputError(
                f"The open file cannot be decoded ({error}).", "Give its path."
            ) from None


def _is_file(source: Any) -> bool:
    # A frame with a column called "read" has that attribute too.
    return callable(getattr(source, "read", None))


def _open(source: Any, stack: ExitStack) -> tuple[IO[Any], int]:
    """Return a stream, and its size where that is known."""
    if not isinstance(source, str | os.PathLike):
        return source, 0
    if source == "-":
        return getattr(sys.stdin, "buffer", sys.stdin), 0
    name = os.fsdecode(source)
    if "://" in name or "\n" in name or "\0" in name:
        raise InputError(f"{name[:60]!r} is not a path.", _SAVE_FIRST)
    path = Path(os.path.expanduser(name))
    if path.is_dir():
        raise InputError(f"{name!r} is a folder.", "Name a file in it", _OR_LAZY, ".")
    if not path.exists():
        nearest = nearest_names(path.name, os.listdir(path.parent)) if path.parent.is_dir() else []
        hint = (
            f"Did you mean {str(path.with_name(nearest[0]))!r}?" if nearest else "Check the path."
        )
        raise InputError(f"There is no file {name!r}.", hint)
    return stack.enter_context(path.open("rb")), path.stat().st_size if path.is_file() else 0


def _sheets(
    stream: IO[Any],
    request: Request,
    stack: ExitStack,
    packed: Metered | None = None,
    depth: int = 0,
) -> Iterator[Sheet]:
    if isinstance(stream.read(0), str):
        return _text_sheets(stream, request)
    if depth > _MOST_WRAPPINGS:
        raise InputError("The file is packed several times over.", "Unpack it first.")
    whole: Any = Metered(stream, packed)
    start, own = whole.start, packed or whole
    if unpack := unpacker(start):
        return _sheets(stack.enter_context(unpack(whole)), request, stack, own, depth + 1)
    for mark, kind in _REFUSED.items():
        if start.startswith(mark):
            raise InputError(f"The file is {kind}.", _FORMATS)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return iter([workbook_sheet(whole, request)])
    if not start.startswith((b"PAR1\x15", b"PK\x03\x04")):
        return _text_sheets(whole, request)
    # These two formats keep their index at the end.
    if depth or not getattr(stream, "seekable", bool)():
        stream = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(whole, stream)
    else:
        stream.seek(0, os.SEEK_END)
        own.size = stream.tell()
    stream.seek(0)
    if start.startswith(b"PAR1"):
        return parquet_sheets(stream, request)
    try:
        archive = stack.enter_context(zipfile.ZipFile(stream))
        members = [m for m in archive.infolist() if not re.search("/$|__MACOSX", m.filename)]
        alone = stack.enter_context(archive.open(members[0])) if len(members) == 1 else None
    except (RuntimeError, ValueError, OverflowError, struct.error) as error:
        raise InputError(f"The archive cannot be opened ({error}).", "Unpack it first.") from None
    if alone:
        return _sheets(alone, request, stack, own, depth + 1)
    if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        raise InputError(
            f"The file is an archive of {len(members)} files, and no workbook.", "Unpack it first."
        )
    check_size(sum(member.file_size for member in members))
    stream.seek(0)
    return iter([workbook_sheet(stream, request)])


def _text_sheets(stream: IO[Any], request: Request) -> Iterator[Sheet]:
    pieces = decoded(stream, request)
    start = b""
    for piece in pieces:
        start += piece
        if len(start) > 4096:
            break
    if fenced := _FENCE.match(start):
        start = b"\n" + fenced[1]
    if remarks := _ABOVE_JSON.match(start):
        start = b"\n" * remarks[0].count(b"\n") + start[remarks.end() :]
    if _MARKUP.match(start):
        raise InputError("The file is a web page or XML, perhaps from a failed download.", _FORMATS)
    sample = start[:4096].decode(errors="ignore")
    if len(_CONTROL.findall(sample)) > len(sample) / 20 + 2:
        raise InputError("The file is not text, nor any format that is known here.", _FORMATS)
    pieces = chain([start], pieces)
    if is_preflib(start):
        return iter([preflib_sheet(pieces, request)])
    if is_pgn(start):
        return pgn_sheets(whole_lines(pieces))
    if is_json_lines(start):
        return json_lines_sheets(whole_lines(pieces))
    if _JSON.match(start):
        return iter([json_sheet(pieces, request)])
    return delimited_sheets(whole_lines(pieces), request)
