"""What each file is and how it is read: logbooks, areas and index files."""
