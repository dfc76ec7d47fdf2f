"""How well a regression fits and what moves its index, as tables."""
