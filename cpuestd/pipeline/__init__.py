"""A specification in, a folder of results out."""
