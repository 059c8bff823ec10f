"""Streams of bytes: unpacks them, within a limit on how far they may swell."""

import bz2
import gzip
import io
import lzma
import re
from collections.abc import Callable
from typing import IO, Any

import pyarrow as pa

from recession.errors import TooLargeError
from recession.io import limits


def _zstandard(stream: IO[bytes]) -> Any:
    return pa.CompressedInputStream(pa.PythonFile(stream, "r"), "zstd")


# Parallel Zstandard, which packs Lichess's games, starts with a frame that is to be skipped.
_MARKS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": _zstandard,
}


def unpacker(start: bytes) -> Callable[[Any], Any] | None:
    """What opens a stream that begins with these bytes, if it is packed."""
    return next((unpack for mark, unpack in _MARKS.items() if re.match(mark, start)), None)


class Metered(io.BufferedIOBase):
    """Counts the bytes of a stream, and looks at the first without a seek, which pipes lack.

    `packed` is the user's own stream, where this one was unpacked from it. `size` is how much of
    that is known to exist.
    """

    def __init__(self, stream: IO[bytes], packed: "Metered | None" = None) -> None:
        self.stream, self.packed, self.size = stream, packed, 0
        self._held = b""
        while len(self._held) < 16 and (more := self._read(16 - len(self._held))):
            self._held += more
        self.start = self._held

    def readable(self) -> bool:
        return True

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(1 << 24), b""))
        held, self._held = self._held[:size], self._held[size:]
        return held + self._read(size - len(held)) if len(held) < size else held

    def _read(self, size: int) -> bytes:
        data = self.stream.read(size) or b""
        self.size += len(data)
        if self.packed and self.size > max(
            limits.UNPACKED_BYTES, limits.SWELLING * self.packed.size
        ):
            raise TooLargeError(
                f"The file unpacks to more than {limits.UNPACKED_BYTES:,} bytes and "
                f"{limits.SWELLING:,} times its own size, the limit.",
                "If it is sound, unpack it first.",
            )
        return data
