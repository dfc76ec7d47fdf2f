"""From the rows of a file to the records that a method can use."""
