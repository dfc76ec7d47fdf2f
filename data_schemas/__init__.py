"""What each file is and how it is read: logbooks, areas and index files."""

from data_schemas import released_paths as released_paths
