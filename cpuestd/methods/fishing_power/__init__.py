"""Standardization by relative fishing power (Huang et al. 2019)."""
