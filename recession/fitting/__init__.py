"""The limiting conditional model, its covariance and bounds, penalties and regression."""
