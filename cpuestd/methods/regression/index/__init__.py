"""From a fitted model to an index."""
