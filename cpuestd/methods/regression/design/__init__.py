"""From terms and records to a model matrix."""
