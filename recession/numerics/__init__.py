"""Designs, families and solvers. Arrays only, no team names."""
