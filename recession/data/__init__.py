"""Floor 1: games, readers, bundled examples and the season simulator."""
