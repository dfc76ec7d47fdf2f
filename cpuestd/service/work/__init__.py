"""Running jobs. Only a worker process ever parses a user's file, and only the server writes to the database."""
