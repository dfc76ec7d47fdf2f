"""What the age-structured models share: population dynamics, equilibria, estimation and projection."""
