"""What a task is given, and how it hands back more than plain files."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from cpuestd.report.document import Picture, Piece, Text, drawings
from cpuestd.report.document.drawing import draw
from cpuestd.service.work.messages import OVERVIEW, Offer, labelled, offer_folder
from data_schemas.files.output import json_bytes


@dataclass(frozen=True)
class Workbench:
    """The job's input files are in the current folder."""

    settings: Mapping[str, Any]
    say: Callable[[str], None]
    result: dict[str, Any] = field(default_factory=dict)
    """Kept with the job, even if it is then refused."""

    def offer(self, offer: Offer, files: Mapping[str, bytes]) -> dict[str, bytes]:
        """Let the owner release `files`; the task returns what this returns."""
        offers = self.result.setdefault("offers", [])
        folder = offer_folder(len(offers))
        offers.append(offer.model_dump())
        return {folder + name: content for name, content in files.items()}


def overview(pieces: Iterable[Piece]) -> dict[str, bytes]:
    """The pieces of a report that the job's page shows its owner."""
    pieces = list(pieces)
    draw(drawings(pieces, "svg"))
    return {OVERVIEW: json_bytes(list(_flat(pieces)))}


def rows_of(table: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(table.to_json(orient="records", double_precision=15))


def _flat(pieces: Iterable[Piece]) -> Iterator[dict[str, Any]]:
    for piece in pieces:
        if isinstance(piece, Picture):
            yield {"kind": piece.kind, "caption": piece.caption, "uri": piece.uri}
        else:
            shown = replace(piece, text=labelled(piece.text)) if isinstance(piece, Text) else piece
            yield asdict(shown) | {"csv_uri": None}
