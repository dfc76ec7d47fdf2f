"""The pieces a report is made of, and the one self-contained page that shows them."""

import base64
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from cpuestd.prepare.audience import OWNER, Audience
from cpuestd.report.document.drawing import Drawing, draw
from cpuestd.report.document.formatting import format_cells
from cpuestd.version import VERSION
from data_schemas.files.output import csv_bytes, without_device
from data_schemas.messages import Message

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 600


@dataclass(frozen=True)
class Text:
    text: str
    kind: Literal["paragraph", "heading", "warning"] = "paragraph"


@dataclass(frozen=True)
class Picture:
    drawing: Drawing
    caption: str
    public: bool = False
    kind: str = "picture"

    @property
    def uri(self) -> str:
        return data_uri("image/svg+xml", self.drawing.image("svg"))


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
    public: bool = False


Piece = Text | Picture | TableView


@dataclass(frozen=True)
class Section:
    title: str
    pieces: Sequence[Piece]
    folded: bool = False
    """It opens on a click."""


def picture(make: Callable[[], "Figure"], caption: str, *, public: bool = False) -> Picture:
    return Picture(Drawing(make), caption, public)


def drawings(pieces: Iterable[object], kind: str, audience: Audience = OWNER) -> list[tuple[Drawing, str]]:
    """What `draw` needs, to make the images of these pieces that the audience may see."""
    pictures = (piece for piece in pieces if isinstance(piece, Picture))
    return [(piece.drawing, kind) for piece in pictures if piece.public or not audience.is_public]


def table_view(
    table: pd.DataFrame,
    caption: str,
    headers: Mapping[str, str] | None = None,
    *,
    folded: bool = False,
    public: bool = False,
) -> TableView:
    """Show the columns in `headers` under those names, or else all of them. A folded table opens on a click."""
    headers = {name: label for name, label in (headers or {c: c for c in table}).items() if name in table}
    shown = table[list(headers)].head(_MOST_ROWS)
    if len(shown) < len(table):
        caption += f" (the first {len(shown):,} of {len(table):,} rows; the CSV file has them all)"
    rows = tuple(map(tuple, np.asarray(format_cells(shown))))
    numeric = tuple(dtype.kind in "iuf" for dtype in shown.dtypes)
    return TableView(
        caption, tuple(headers.values()), rows, numeric, folded, csv_uri=_csv_uri(shown, headers), public=public
    )


def render(title: str, sections: Sequence[Section], banners: Sequence[str] = (), audience: Audience = OWNER) -> bytes:
    """`banners` stand under the title: what no reader may miss."""
    pages = Environment(
        loader=PackageLoader("cpuestd.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = pages.get_template("report.html")
    draw(drawings((piece for section in sections for piece in section.pieces), "svg", audience))
    sections = [replace(section, pieces=own) for section in sections if (own := shown(section.pieces, audience))]
    values = {
        "title": title,
        "sections": sections,
        "banners": dict.fromkeys(each for each in banners if shown([Text(each)], audience)),
        "version": VERSION,
    }
    return page.render(**values, file_name=_file_name).encode()


def data_uri(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _csv_uri(table: pd.DataFrame, headers: Mapping[str, str]) -> str:
    named = table.rename(columns=headers)
    return data_uri("text/csv", csv_bytes(table if named.columns.has_duplicates else named))


def _file_name(caption: str) -> str:
    return without_device("-".join(re.findall(r"\w+", caption.casefold())[:6]))


def for_all(pieces: Iterable[Piece]) -> list[Piece]:
    """Declare public the pieces of a result that is made from no logbook's records, such as an assessment."""
    return [piece if isinstance(piece, Text) else replace(piece, public=True) for piece in pieces]


def shown(pieces: Iterable[Piece], audience: Audience) -> list[Piece]:
    """Those that the audience may see, without a heading that has nothing left under it. Pictures must be drawn."""
    kept = [piece for piece in pieces if not audience.is_public or _is_public(piece, audience)]
    headings = [piece.kind == "heading" for piece in kept]
    pairs = zip(kept, headings, [*headings[1:], True], strict=False)
    return [piece for piece, is_heading, is_last in pairs if not (is_heading and is_last)]


def _is_public(piece: Piece, audience: Audience) -> bool:
    if isinstance(piece, Text):
        text = piece.text
        return audience.may_see(text) if isinstance(text, Message) else not audience.naming(text, distinct=True)
    words = piece.drawing.labels if isinstance(piece, Picture) else chain(piece.headers, *piece.rows)
    return piece.public and not audience.naming("\n".join([piece.caption, *words]), distinct=True)
