"""Long arrays are worked a block at a time, so that what is made on the way stays in cache."""

BLOCK = 16_384


def blocks(size: int) -> list[slice]:
    return [slice(start, start + BLOCK) for start in range(0, size, BLOCK)]
