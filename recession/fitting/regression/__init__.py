"""The parts of `glm`: its input, the coordinates that are fitted, and its result."""
