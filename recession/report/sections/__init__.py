"""Each topic of a report, as functions from a result to its blocks."""
