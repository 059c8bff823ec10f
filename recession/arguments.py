"""Checks of the arguments that every random procedure takes."""

from numbers import Integral
from typing import Any

import numpy as np

from recession.errors import InputError, named
from recession.wording import Words


def generator(rng: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng must be None, a whole number from 0 up, or a NumPy Generator; got {rng!r}."
        ) from None


def check_whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        subject = named(name) if name.isidentifier() else name
        raise InputError(
            Words(subject, f" must be a whole number, {least} or more; got {value!r}.")
        )
    return int(value)
