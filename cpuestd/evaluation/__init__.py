"""Work on finished indices: comparisons, diagnostics, sensitivity and simulation studies."""
