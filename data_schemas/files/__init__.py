"""Bytes in and out: sources, archives, limits on size, and writing whole or not at all."""
