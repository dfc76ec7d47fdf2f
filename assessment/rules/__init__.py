"""Harvest control rules: the catch limit that each gives, and its test in closed loop."""
