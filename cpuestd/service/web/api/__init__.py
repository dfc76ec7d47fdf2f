"""The JSON API. Its routes and fields are public, and are only ever added to."""
