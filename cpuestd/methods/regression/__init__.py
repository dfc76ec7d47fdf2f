"""Standardization by regression: a formula, one fitting engine, and an index by prediction."""
