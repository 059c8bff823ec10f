"""Floor 1: designs, families and solvers. Arrays only, no team names."""
