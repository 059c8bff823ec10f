"""Floor 3: the limiting model, its contrasts and bounds, penalised fits and regression."""
