"""Arrays of one repeated value, whose stride is zero."""

import numpy as np


def constant(value: float, size: int) -> np.ndarray:
    """An array of one repeated value that takes no memory."""
    return np.broadcast_to(np.float64(value), size)


def constant_value(values: np.ndarray) -> float | None:
    """The value of an array made by `constant`, and None for any other."""
    return float(values[0]) if values.size and values.strides == (0,) else None
