"""Which of a file's tables are read: a workbook's sheets, a zip's files, or the data frames that R saved."""

from collections.abc import Callable, Sequence
from pathlib import Path

from data_schemas.errors import Ambiguous, DataError, listing, suggestion
from data_schemas.messages import Advice
from data_schemas.parsing.headers import header_named

EVERY_SHEET = "*"


def chosen_tables(
    path: Path, names: Sequence[str], sheet: str | None, has_headers: Callable[[str], bool], kind: str
) -> tuple[list[str], str]:
    """The names, and the reason if others were passed over. `kind` is what a message calls them."""
    if sheet not in (None, EVERY_SHEET):
        return [named_table(path, str(sheet), names, kind)], ""
    tables = [name for name in names if len(names) == 1 or has_headers(name)] or list(names)
    if len(tables) > 1 and sheet is None:
        raise Ambiguous(
            f"{path} has several {kind}s with tables: {listing(tables)}.",
            Advice(
                "Choose one, as in ",
                {"sheet": tables[0]},
                ". A logbook can take them all with ",
                {"sheet": EVERY_SHEET},
                ".",
            ),
            "sheet",
            [*tables, EVERY_SHEET],
        )
    return tables, f"The other {kind}s have no known headers." if len(tables) < len(names) else ""


def named_table(path: Path, name: str, names: Sequence[str], kind: str) -> str:
    if found := header_named(name, names):
        return found
    if name.isdecimal() and 1 <= int(name) <= len(names):
        return names[int(name) - 1]
    raise DataError(f"{path} has no {kind} '{name}'.", suggestion(name, names))
