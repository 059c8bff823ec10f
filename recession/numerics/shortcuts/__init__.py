"""Tricks that only save time or memory. Each is tested against a plain version."""
