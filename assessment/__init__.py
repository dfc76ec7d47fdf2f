"""Stock assessment models: numbers in, tables out."""

import data_schemas.released_paths  # noqa: F401 - it lets moved modules be imported from their released paths
