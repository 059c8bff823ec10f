"""Forecasts of games that were not fitted: the backtest, and the half-life chosen by it."""
