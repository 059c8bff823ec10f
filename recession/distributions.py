"""Laws of the largest singular value of a skew-symmetric Gaussian matrix."""

from recession.inference.singular.largest import largest_singular
from recession.inference.singular.standardized import standardized_largest_singular

__all__ = ["largest_singular", "standardized_largest_singular"]
