"""What is read from a fitted model: its tables, its variance and its messages."""
