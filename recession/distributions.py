"""Laws of the singular values of a skew-symmetric Gaussian matrix."""

from recession.inference.singular.joint import SingularValues, singular_values
from recession.inference.singular.largest import LargestSingular, largest_singular
from recession.inference.singular.standardized import (
    StandardizedLargestSingular,
    standardized_largest_singular,
)

__all__ = [
    "LargestSingular",
    "SingularValues",
    "StandardizedLargestSingular",
    "largest_singular",
    "singular_values",
    "standardized_largest_singular",
]
