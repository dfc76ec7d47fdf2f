"""A user's own reading of a table as a layout file, for others whose tables are laid out alike."""

from typing import Any

import tomlkit

from data_schemas.logbooks.layouts import FORMAT
from data_schemas.logbooks.parts import Demands, FileReader, LogbookFile
from data_schemas.logbooks.preview import own_columns
from data_schemas.messages import Advice
from data_schemas.parsing.headers import header_named
from data_schemas.parsing.syntax import parse_definition

_OF_THE_LAYOUT = ("date_order", "decimal", "year_starts")
"""Settings that were inferred from these values, but that another file's may not show."""
_OF_THE_USER = ("member", "layout")


def layout_text(file: LogbookFile, demands: Demands) -> str:
    """It holds headers and settings, and none of the table's values."""
    reader = FileReader(file, demands)
    log = reader.parts(file.reading)[0].fields.log
    own = file.reading.model_dump(exclude_none=True, exclude=set(_OF_THE_USER))
    settings: dict[str, Any] = reader.layout.model_dump(exclude_defaults=True) if reader.layout else {}
    columns = own_columns(log, reader.headers, file.reading) | own.pop("columns")
    named = (name for definition in file.reading.derive or () for name in parse_definition(definition)[1].names())
    needed = [header for name in (*columns.values(), *named) if (header := header_named(name, reader.headers))]
    for name in ("derive", "missing", "text"):
        own[name] = [*settings.get(name, ()), *own.get(name, ())]
    inferred = {each.setting: each.value for each in log.inferences if each.setting in _OF_THE_LAYOUT}
    settings = (
        {"format": FORMAT, "title": f"the layout of {file.path.name}"}
        | inferred
        | settings
        | own
        | {
            "requires": list(dict.fromkeys([*settings.get("requires", ()), *needed])),
            "columns": settings.get("columns", {}) | columns,
        }
    )
    heading = Advice("# A layout for cpuestd. Give this file's name to ", {"layout": ...}, ".\n")
    return heading + tomlkit.dumps({name: value for name, value in settings.items() if value})
