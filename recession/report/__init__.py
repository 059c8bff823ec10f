"""Floor 5: the whole analysis as text, JSON, HTML and pictures."""
