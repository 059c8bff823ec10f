"""Sen's model for comparisons on several traits: its law, a simulator, and the tests' power."""

from recession.inference.traits.law import associations, cell_probabilities
from recession.inference.traits.planning import power, simulate

__all__ = ["associations", "cell_probabilities", "power", "simulate"]
