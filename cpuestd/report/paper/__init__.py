"""The working paper: its text from what was run, and its way into a Word file."""
