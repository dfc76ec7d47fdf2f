"""The pieces that a paper has beside those of a report."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpuestd.report.document import Piece


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    numbered: bool = True


@dataclass(frozen=True)
class Equation:
    """`_{...}` is a subscript and `^{...}` a superscript. Words of several letters are set upright."""

    text: str


@dataclass(frozen=True)
class Prompt:
    """A marked place for the author's own words."""

    text: str


@dataclass(frozen=True)
class Listed:
    items: Sequence[str]
    bullets: bool = True


@dataclass(frozen=True)
class Checklist:
    """Each item, with the words that begin the headings or captions where it is found."""

    items: Sequence[tuple[str, Sequence[str]]]


PaperPiece = Piece | Heading | Equation | Prompt | Listed | Checklist
