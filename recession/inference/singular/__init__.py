"""Kuriki's laws for the singular values of a skew-symmetric Gaussian matrix."""
