"""Berger and Sinclair's tests of unions of subspaces, and of the spacings of ordered means."""
