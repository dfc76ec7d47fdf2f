"""The database and the files. Nothing here knows who is asking."""
