"""Text to values: encodings, numbers, dates, positions, units and the names of headers."""
