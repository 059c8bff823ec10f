"""Floor 4: tests of subtractivity, departure, spacing and several traits."""
