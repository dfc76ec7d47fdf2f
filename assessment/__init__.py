"""Stock assessment models: numbers in, tables out."""
