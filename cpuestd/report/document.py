"""The pieces a report is made of, and the one self-contained page that shows them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from cpuestd.report.formatting import format_cells
from cpuestd.version import VERSION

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
    return TableView(caption, tuple(headers.values()), rows, numeric, folded)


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
    sections = [Section(section.title, shown) for section in sections if (shown := _shown(section.pieces, public))]
    return page.render(title=title, sections=sections, banners=dict.fromkeys(banners), version=VERSION).encode()


def _shown(pieces: Sequence[Piece], public: bool) -> list[Piece]:
    shown: list[Piece] = []
    for piece in pieces:
        if not isinstance(piece, Private):
            shown.append(piece)
        elif not public:
            shown += _shown(piece.pieces, public)
    return shown
