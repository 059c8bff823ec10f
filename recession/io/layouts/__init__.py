"""Layouts: which columns hold the teams and the results, and what their cells mean."""
