"""Floor 2: whether the maximum likelihood estimate exists, with certificates."""
