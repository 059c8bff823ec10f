"""From bytes to blocks of whole lines, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from recession.errors import InputError
from recession.games.cells import quoted
from recession.io import limits
from recession.io.request import Request
from recession.wording import Message, Option, Words

BLOCK = 1 << 24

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
    "[À-ÿ]{3}|[\ufffd¤¦¨¬¯¸ýþðÝÞÐšžŠŽƒ]|ì[a-zà-ÿ]|"
    "[£¥³¹¼¾¿±][A-Za-zÀ-ÿ]|[a-zà-ÿ][£¥³¹¼¾¿À-Þ]|[yi]õ"
)
_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def decoded(stream: IO[Any], request: Request) -> Iterator[str]:
    """Yield a stream as text with "\\n" line ends, in pieces that may end anywhere."""
    held, first = "", True
    for piece in _pieces(stream, request):
        piece = held + (piece.lstrip("\ufeff") if first else piece)
        first = first and not piece
        # A block may end between the two halves of a Windows line end.
        piece, held = (piece[:-1], "\r") if piece.endswith("\r") else (piece, "")
        yield piece.replace("\r\n", "\n").replace("\r", "\n") if "\r" in piece else piece
    if held:
        yield "\n"


def whole_lines(pieces: Iterator[str]) -> Iterator[tuple[int, str]]:
    """Regroup text into blocks of whole lines, each with the number of its first line."""
    line, held = 1, ""
    for piece in pieces:
        block, end, held = (held + piece).rpartition("\n")
        if end:
            yield line, block + end
            line += block.count("\n") + 1
        if len(held) > limits.FIELD_CHARACTERS:
            raise limits.too_long(line)
    if held.strip("\x1a"):
        yield line, held.rstrip("\x1a") + "\n"


def _pieces(stream: IO[Any], request: Request) -> Iterator[str]:
    block = stream.read(BLOCK)
    if isinstance(block, str):
        while block:
            yield _repair(block, request) if not block.isascii() and _STRAY.search(block) else block
            block = stream.read(BLOCK)
        return
    encoding = request.encoding or _wide_encoding(block)
    decoder = (
        _decoder(encoding) if encoding else codecs.getincrementaldecoder("utf-8")("surrogateescape")
    )
    proper = False
    while True:
        try:
            piece = decoder.decode(block, final=not block)
        except UnicodeError as error:
            raise InputError(
                f"The file is not valid {encoding} text ({getattr(error, 'reason', error)}).",
                "Save it as UTF-8, or ",
                _NAME_IT,
            ) from None
        if not encoding and not piece.isascii():
            stray = len(_STRAY.findall(piece))
            if stray and not proper and len(_PROPER.findall(piece)) < stray:
                block = piece.encode(errors="surrogateescape") + decoder.getstate()[0]
                encoding = _code_page(block, request)
                decoder = _decoder(encoding, "backslashreplace")
                continue
            piece, proper = _repair(piece, request) if stray else piece, True
        yield piece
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
