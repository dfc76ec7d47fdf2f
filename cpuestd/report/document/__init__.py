"""The pieces a report is made of, and the one self-contained page that shows them."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from cpuestd.report.document.formatting import format_cells
from cpuestd.version import VERSION
from data_schemas.files.output import csv_bytes, without_device

_MOST_ROWS = 600


@dataclass(frozen=True)
class Text:
    text: str
    kind: Literal["paragraph", "heading", "warning"] = "paragraph"


@dataclass(frozen=True)
class Picture:
    """Made by `figures.picture`."""

    uri: str
    caption: str
    kind: str = "picture"


@dataclass(frozen=True)
class TableView:
    caption: str
    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    numeric: tuple[bool, ...]
    folded: bool
    kind: str = "table"
    csv_uri: str = ""
    """The rows that are shown, at full precision."""


@dataclass(frozen=True)
class Private:
    """Pieces about single vessels or records, which a public report leaves out."""

    pieces: Sequence["Piece"]


Piece = Text | Picture | TableView | Private


@dataclass(frozen=True)
class Section:
    title: str
    pieces: Sequence[Piece]
    folded: bool = False
    """It opens on a click."""


def table_view(
    table: pd.DataFrame, caption: str, headers: Mapping[str, str] | None = None, *, folded: bool = False
) -> TableView:
    """Show the columns in `headers` under those names, or else all of them. A folded table opens on a click."""
    headers = {name: label for name, label in (headers or {c: c for c in table}).items() if name in table}
    shown = table[list(headers)].head(_MOST_ROWS)
    if len(shown) < len(table):
        caption += f" (the first {len(shown):,} of {len(table):,} rows; the CSV file has them all)"
    rows = tuple(map(tuple, np.asarray(format_cells(shown))))
    numeric = tuple(dtype.kind in "iuf" for dtype in shown.dtypes)
    return TableView(caption, tuple(headers.values()), rows, numeric, folded, csv_uri=_csv_uri(shown, headers))


def render(title: str, sections: Sequence[Section], banners: Sequence[str] = (), *, public: bool = False) -> bytes:
    """`banners` stand under the title: what no reader may miss."""
    pages = Environment(
        loader=PackageLoader("cpuestd.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = pages.get_template("report.html")
    sections = [replace(section, pieces=own) for section in sections if (own := shown(section.pieces, public))]
    values = {"title": title, "sections": sections, "banners": dict.fromkeys(banners), "version": VERSION}
    return page.render(**values, file_name=_file_name).encode()


def data_uri(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _csv_uri(table: pd.DataFrame, headers: Mapping[str, str]) -> str:
    named = table.rename(columns=headers)
    return data_uri("text/csv", csv_bytes(table if named.columns.has_duplicates else named))


def _file_name(caption: str) -> str:
    return without_device("-".join(re.findall(r"\w+", caption.casefold())[:6]))


def shown(pieces: Sequence[Piece], public: bool) -> list[Piece]:
    kept: list[Piece] = []
    for piece in pieces:
        if not isinstance(piece, Private):
            kept.append(piece)
        elif not public:
            kept += shown(piece.pieces, public)
    return kept
