"""From `Games` and options to a likelihood, with the way back to the rows."""
