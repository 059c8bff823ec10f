"""Errors that allow for draws, shares, weights and clusters."""
