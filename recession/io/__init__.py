"""Formats and layouts: from a file or a frame to `Games`."""
