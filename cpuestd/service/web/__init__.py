"""HTTP: the JSON API and the pages. Both call the same functions, which hold the rules of access."""
