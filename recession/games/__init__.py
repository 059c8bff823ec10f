"""`Games`, the index of teams, examples and simulation."""
