"""From bytes to blocks of whole lines in UTF-8, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any, NamedTuple

import numpy as np

from recession.errors import InputError, TooLargeError
from recession.games.cells import quoted
from recession.io import limits
from recession.io.request import Request
from recession.numerics.blocks import blocks
from recession.progress import progress
from recession.wording import Message, Option, Words

BLOCK = 1 << 24
_SLICE = 1 << 18  # Of a block, so that a comparison's result stays in the processor's cache.

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)
]
_NAME_IT = Words("name the encoding, as in ", Option("encoding", "cp1250"), ".")
_STRAY = re.compile("[\udc80-\udcff]")
_PROPER = re.compile("[^\x00-\x7f\udc80-\udcff]")
_FOREIGN_WORD = re.compile(r"[A-Za-z ]{0,12}[^\x00-\x7f][^,;\t|\"\r\n]{0,30}")
# What other alphabets look like in cp1252: runs of accents, signs where letters belong, and letters
# that are rare in the West. Short Western names alone would mislead a statistical guess.
_NOT_WESTERN = re.compile(
    "[À-ÿ]{3}|[\ufffd¤¦¨¬¯¸ýþðÝÞÐšžŠŽƒ]|ì[a-zà-ÿ]|[£¥³¹¼¾¿±][A-Za-zÀ-ÿ]|[a-zà-ÿ][£¥³¹¼¾¿À-Þ]|[yi]õ"
)
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


class Lines(NamedTuple):
    """A block of whole lines: the number of its first, how many it has, and its UTF-8."""

    first: int
    size: int
    data: bytes


def places(data: bytes, character: str) -> np.ndarray:
    """The offsets of an ASCII character."""
    codes, code = np.frombuffer(data, np.uint8), ord(character)
    starts = range(0, len(data) + 1, _SLICE)
    return np.concatenate([np.flatnonzero(codes[i : i + _SLICE] == code) + i for i in starts])


def decoded(stream: IO[Any], request: Request) -> Iterator[bytes]:
    """Yield a stream as UTF-8 with "\\n" line ends, in pieces of whole characters."""
    held, first = b"", True
    for piece in _pieces(stream, request):
        while first and piece.startswith(codecs.BOM_UTF8):
            piece = piece[3:]
        piece, first = held + piece, first and not piece
        # A block may end between the two halves of a Windows line end.
        piece, held = (piece[:-1], b"\r") if piece.endswith(b"\r") else (piece, b"")
        yield _unix(piece) if b"\r" in piece else piece
    if held:
        yield b"\n"


def _unix(piece: bytes) -> bytes:
    if (np.frombuffer(piece, np.uint8).take(places(piece, "\r") + 1, mode="clip") == 10).all():
        return piece.replace(b"\r", b"")
    return piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def whole_lines(pieces: Iterator[bytes]) -> Iterator[Lines]:
    """Regroup text into blocks of whole lines."""
    line, held = 1, b""
    for piece in pieces:
        if end := piece.rfind(b"\n") + 1:
            codes = np.frombuffer(piece, np.uint8)
            size = sum(np.count_nonzero(codes[i : i + _SLICE] == 10) for i in range(0, end, _SLICE))
            yield Lines(line, int(size), b"".join([held, memoryview(piece)[:end]]))
            line, held = line + int(size), b""
        held += piece[end:]
        if len(held) > limits.FIELD_CHARACTERS:
            raise limits.too_long(line)
    if held.strip(b"\x1a"):
        yield Lines(line, 1, held.rstrip(b"\x1a") + b"\n")


def whole_document(pieces: Iterator[bytes], kind: str, advice: str) -> bytes:
    """All of a text that cannot be read in blocks."""
    parts, size = [], 0
    for piece in pieces:
        parts.append(piece)
        size += len(piece)
        if size > limits.JSON_CHARACTERS:
            cause = f"The {kind} has more than {limits.JSON_CHARACTERS:,} bytes, the limit."
            raise TooLargeError(cause, advice)
    return b"".join(parts)


def shown(rows: list[Any]) -> Iterator[Any]:
    """Yield the rows of a whole document, with progress once they prove slow."""
    with progress("Reading", len(rows)) as advance:
        for block in blocks(len(rows)):
            yield from rows[block]
            advance(len(rows[block]))


def _pieces(stream: IO[Any], request: Request) -> Iterator[bytes]:
    block = stream.read(BLOCK)
    if isinstance(block, str):
        while block:
            stray = not block.isascii() and _STRAY.search(block)
            yield (_repair(block, request) if stray else block).encode(errors="backslashreplace")
            block = stream.read(BLOCK)
        return
    encoding = request.encoding or _wide_encoding(block)
    decoder = (
        _decoder(encoding) if encoding else codecs.getincrementaldecoder("utf-8")("surrogateescape")
    )
    proper = False
    while True:
        if not encoding and block.isascii() and not decoder.getstate()[0]:
            yield block
        elif not encoding:
            piece = decoder.decode(block, final=not block)
            try:
                data = piece.encode()
            except UnicodeError:
                if not proper and len(_PROPER.findall(piece)) < len(_STRAY.findall(piece)):
                    block = piece.encode(errors="surrogateescape") + decoder.getstate()[0]
                    encoding = _code_page(block, request)
                    decoder = _decoder(encoding, "backslashreplace")
                    continue
                data = _repair(piece, request).encode()
            proper = proper or not piece.isascii()
            yield data
        else:
            try:
                piece = decoder.decode(block, final=not block)
            except UnicodeError as error:
                raise InputError(
                    f"The file is not valid {encoding} text ({getattr(error, 'reason', error)}).",
                    "Save it as UTF-8, or ",
                    _NAME_IT,
                ) from None
            yield piece.encode(errors="backslashreplace")
        if not block:
            return
        block = stream.read(BLOCK)


def _decoder(encoding: str, errors: str = "strict") -> codecs.IncrementalDecoder:
    try:
        b"a".decode(encoding, "ignore")
        return codecs.getincrementaldecoder(encoding)(errors)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{encoding!r} is not an encoding.", "Try 'utf-8' or 'cp1252'.") from None


def _wide_encoding(block: bytes) -> str | None:
    """UTF-16 or UTF-32, from a byte-order mark or from the zeros beside each ASCII letter."""
    for mark, encoding in _MARKS:
        if block.startswith(mark):
            return encoding
    start = block[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _repair(piece: str, request: Request) -> str:
    request.note("The file is UTF-8 with stray bytes, which were read as Windows cp1252.")
    return piece.translate(_WESTERN)


def _code_page(block: bytes, request: Request) -> str:
    """Guess a Windows code page: the Western one, unless the text makes no sense in it."""
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(block.decode("latin-1"))))[:500]
    sample = "\n".join(words).encode("latin-1")
    encoding = "cp1252"
    if _NOT_WESTERN.search(sample.decode(encoding, "replace")):
        import chardet

        fields = (f for f in re.finditer(rb'[^,;\t"\r\n]+', block) if not f[0].isascii())
        sample = b" ".join(dict.fromkeys(field[0] for field in islice(fields, 2000)))
        found = chardet.detect(sample, include_encodings=_CODE_PAGES)["encoding"]
        encoding = codecs.lookup(found or encoding).name
    example = quoted(words[0].encode("latin-1").decode(encoding, "ignore")) if words else "its text"
    cause = f"The file is not UTF-8, and was read as Windows {encoding}."
    request.note(Message(cause, f"If {example} is misspelled, ", _NAME_IT))
    return encoding
