"""The input files of assessment programs: ASAP, JABBA and Stock Synthesis."""
