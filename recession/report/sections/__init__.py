"""The topics of a report. Each reads results from the floors below, and computes none."""
