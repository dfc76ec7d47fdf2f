"""One set of frozen specifications for TOML files, flags and the Python API."""
