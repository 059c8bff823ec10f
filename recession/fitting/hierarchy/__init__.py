"""The hierarchical fit: abilities are normal, with a spread that is learnt from the games."""
