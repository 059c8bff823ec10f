"""File formats and data frames, each turned into sheets of cells."""
