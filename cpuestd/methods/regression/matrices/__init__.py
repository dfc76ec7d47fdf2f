"""Structured matrices, and the linear algebra on them."""
