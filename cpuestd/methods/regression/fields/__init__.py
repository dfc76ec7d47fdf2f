"""Gaussian random fields on a triangular mesh."""
