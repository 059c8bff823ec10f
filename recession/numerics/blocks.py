"""Long arrays are worked a block at a time, so that what is made on the way stays in cache."""

from collections.abc import Iterator

BLOCK = 32_768


def blocks(size: int) -> Iterator[slice]:
    return (slice(start, start + BLOCK) for start in range(0, size, BLOCK))
