"""From a model matrix to estimates."""
