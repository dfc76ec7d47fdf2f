"""Tables in, figures and HTML out. A module here gives the sections for one kind of result."""
